//! `Monitor::set_value` takes values that no request could write.

use super::*;
use crate::protocol::Opcode;

/// The sensor and fan selectors, which not every model has.
const SELECTORS: [Opcode; 2] = [Opcode(0x0278), Opcode(0x027A)];
const SELECTED: [Opcode; 2] = [Opcode(0x0279), Opcode(0x027B)];

#[test]
fn any_value_can_be_forced_on_any_control() {
    for name in Model::names() {
        let mut bench = Bench::new(name);
        let monitor = bench.first();
        let opcodes: Vec<_> = monitor.opcodes().chain(SELECTORS).chain(SELECTED).collect();
        for &forced in &opcodes {
            for value in [0, u16::MAX] {
                monitor.set_value(forced, value);
                for &opcode in &opcodes {
                    monitor.value(opcode);
                }
            }
        }
        assert!(monitor.sensor_count() <= monitor.temperatures.len(), "{name}");
        assert!(monitor.fan_count() <= monitor.fans.len(), "{name}");
    }
}

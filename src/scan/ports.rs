//! This machine's serial ports.

use std::fs;
use std::path::{self, Path, PathBuf};

/// A name in this folder stays with its adapter, in any socket and any order of plugging in.
const BY_ID: &str = "dev/serial/by-id";
const KINDS: [&str; 4] = ["ttyUSB", "ttyACM", "ttyAMA", "ttyS"];

/// USB adapters come first. No port is opened.
pub fn serial_ports() -> Vec<PathBuf> {
    list(Path::new("/"))
}

/// A name for this device that means the same from any directory, and after a restart if it can.
pub fn stable_name(device: &Path) -> PathBuf {
    // A symbolic link is kept, since somebody chose that name.
    if !device.is_symlink()
        && let Some(name) = by_id(Path::new("/"), device)
    {
        return name;
    }
    path::absolute(device).unwrap_or_else(|_| device.to_owned())
}

fn list(root: &Path) -> Vec<PathBuf> {
    let devices = entries(&root.join("dev"));
    let of_kind = |kind| devices.iter().filter(move |device| is_port(root, device, kind));
    let named = |device: &PathBuf| by_id(root, device).unwrap_or_else(|| device.clone());
    let mut ports = entries(&root.join(BY_ID));
    for port in KINDS.into_iter().flat_map(of_kind).map(named) {
        if !ports.contains(&port) {
            ports.push(port);
        }
    }
    ports
}

fn is_port(root: &Path, device: &Path, kind: &str) -> bool {
    let name = device.file_name().unwrap_or_default().to_string_lossy();
    if !name.starts_with(kind) {
        return false;
    }
    // The kernel keeps names ready for UARTs that are not fitted, and gives them the type 0.
    let uart = fs::read_to_string(root.join("sys/class/tty").join(&*name).join("type"));
    !uart.is_ok_and(|uart_type| uart_type.trim() == "0")
}

fn by_id(root: &Path, device: &Path) -> Option<PathBuf> {
    let device = device.canonicalize().ok()?;
    let leads_to_device = |name: &PathBuf| name.canonicalize().is_ok_and(|path| path == device);
    entries(&root.join(BY_ID)).into_iter().find(leads_to_device)
}

fn entries(directory: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_port_is_listed_once_by_its_best_name_and_an_unfitted_uart_is_not() {
        let root = tempfile::tempdir().unwrap();
        let at = |path: &str| root.path().join(path);
        assert!(list(root.path()).is_empty());

        fs::create_dir_all(at(BY_ID)).unwrap();
        for device in ["ttyS0", "ttyS1", "ttyUSB0", "ttyUSB1", "tty1", "null"] {
            fs::write(at("dev").join(device), "").unwrap();
        }
        for (device, kind) in [("ttyS0", "4\n"), ("ttyS1", "0\n")] {
            fs::create_dir_all(at("sys/class/tty").join(device)).unwrap();
            fs::write(at("sys/class/tty").join(device).join("type"), kind).unwrap();
        }
        std::os::unix::fs::symlink("../../ttyUSB1", at("dev/serial/by-id/usb-FTDI")).unwrap();

        let expected = ["dev/serial/by-id/usb-FTDI", "dev/ttyUSB0", "dev/ttyS0"];
        assert_eq!(list(root.path()), expected.map(at));
    }
}

# Every built-in property, in the order in which they are shown.
# Codes are from NEC's External Control manuals and the vendor's SDK.
#
# key, name, about   Its name in topics, its name for people, and its line in docs/properties.md.
#                    Entries with the same key are alternatives; the first that is answered counts.
# opcode             Its operation code. With `select`, that code is first set to the number given.
#                    With `minutes_high`, the two are a count of minutes, shown in hours.
# special            Instead of a code: one of the properties that have code of their own.
# power_save_command Instead of a code: it is read and written by the command CA0B.
# options            Makes it a choice. `on` and `off` make it a switch; their first codes are written.
# min, max           A number's codes. The maximum in the monitor's reply takes precedence.
# step, offset       The number is code * step + offset.
# signed             The code is a signed number.
# unit               The number's unit.
# may_read_as_switch Some models read back 1 for any number but 0.
# read_only          No command can write it.
# live               A measurement, unknown in standby. It is polled at `poll.settings`.
# rereads            Other settings change with it.
# category           `daily`, `setup` (the default) or `diagnostic`. A daily control is polled at `poll.settings`.
# disabled_by_default  Its entity starts disabled.
# icon, class        Home Assistant's icon and device class.

# Status
- {key: power, special: power, category: daily, icon: power,
   about: "`OFF` only in standby. A monitor that saves power for lack of a signal is `ON`."}
- {key: power_mode, special: power_mode, read_only: true, icon: power-settings}
- {key: input, special: input, rereads: true, category: daily, icon: video-input-hdmi,
   about: "By name or label. A code without a name shows as `0x88`, and can be set so."}
- {key: signal, special: signal, read_only: true, live: true, category: daily, icon: signal-variant,
   about: "Whether the input has a picture. `OFF` in power save."}
- {key: out_of_range, name: Signal out of range, special: out_of_range, read_only: true, live: true, class: problem}
- {key: h_frequency, name: Horizontal frequency, special: h_frequency, unit: kHz, read_only: true, live: true,
   class: frequency, about: "Unknown without a signal, like the next three"}
- {key: v_frequency, name: Vertical frequency, special: v_frequency, unit: Hz, read_only: true, live: true,
   class: frequency}
- {key: h_polarity, name: Horizontal polarity, special: h_polarity, read_only: true, live: true, disabled_by_default: true,
   icon: plus-minus}
- {key: v_polarity, name: Vertical polarity, special: v_polarity, read_only: true, live: true, disabled_by_default: true,
   icon: plus-minus}

# Daily controls
- {key: backlight, opcode: "0010", max: 100, unit: "%", category: daily, icon: brightness-6,
   about: "Older manuals call it brightness"}
- {key: volume, opcode: "0062", max: 100, unit: "%", category: daily, icon: volume-high}
- {key: mute, opcode: "008D", on: [1], off: [2, 0], category: daily, icon: volume-off}
- {key: screen_mute, opcode: "10B6", on: [1], off: [2], category: daily, icon: monitor-off,
   about: "Blanks the picture, and leaves the monitor on"}
- key: picture_mode
  opcode: "021A"
  options: {srgb: 1, high_bright: 3, standard: 4, cinema: 5, isf_day: 6, isf_night: 7, custom_1: 8, custom_2: 9,
            ambient_1: 11, ambient_2: 12, sve_1: 13, sve_2: 14, sve_3: 15, sve_4: 16, sve_5: 17, dynamic: 23,
            energy_saving: 24, game: 25, hdr_dynamic: 26, hdr_video: 27, retail: 28,
            conferencing: 29, transportation: 30, native: 31}
  rereads: true
  category: daily
  icon: palette

# Health
- {key: problem, special: problem, read_only: true, class: problem,
   about: "Whether self-diagnosis reports a fault. No signal is none; an unknown code is one."}
- {key: diagnosis, special: diagnosis, read_only: true, icon: stethoscope, about: "`OK`, or the faults in words"}

# Picture
- {key: contrast, opcode: "0012", max: 100, icon: contrast-circle}
- {key: brightness, name: Black level, opcode: "0092", max: 100, icon: brightness-4, about: "The black level"}
- {key: sharpness, opcode: "008C", max: 24, icon: triangle-outline}
- {key: color_temperature, name: Colour temperature, opcode: "0054", max: 74, step: 100, offset: 2600, unit: K,
   icon: temperature-kelvin}
- {key: gamma, opcode: "0268", options: {native: 1, "2.2": 4, "2.4": 8, s_curve: 7, dicom: 5, programmable: 6,
   custom: 9, srgb: 11, l_star: 12, programmable_2: 13, programmable_3: 14, bt1886: 15, hlg: 16, pq: 17},
   disabled_by_default: true, icon: gamma}
- key: aspect
  opcode: "0270"
  options: {normal: 1, full: 2, wide: 3, zoom: 4, trim: 5, dynamic: 6, one_to_one: 7, trim_up: 8, trim_down: 9,
            cinema: 10, auto: 11}
  rereads: true
  icon: aspect-ratio
- {key: zoom, opcode: "112C", min: 90, max: 300, unit: "%", rereads: true, icon: magnify}
- {key: zoom, opcode: "026F", min: 1, max: 201, offset: 99, unit: "%", rereads: true, icon: magnify}
- {key: h_zoom, name: Horizontal zoom, opcode: "112D", min: 90, max: 300, unit: "%", icon: arrow-expand-horizontal}
- {key: h_zoom, name: Horizontal zoom, opcode: "026C", min: 1, max: 201, offset: 99, unit: "%",
   icon: arrow-expand-horizontal}
- {key: v_zoom, name: Vertical zoom, opcode: "112E", min: 90, max: 300, unit: "%", icon: arrow-expand-vertical}
- {key: v_zoom, name: Vertical zoom, opcode: "026D", min: 1, max: 201, offset: 99, unit: "%", icon: arrow-expand-vertical}
- {key: h_position, name: Horizontal position, opcode: "02CC", max: 200, icon: pan-horizontal}
- {key: v_position, name: Vertical position, opcode: "02CD", max: 200, icon: pan-vertical}
- {key: image_flip, opcode: "02D7", options: {normal: 1, horizontal: 2, vertical: 3, rotate_180: 4}, disabled_by_default: true,
   icon: flip-horizontal}
- {key: auto_brightness, opcode: "022D", options: {"off": 0, "on": 1, mode_2: 2}, disabled_by_default: true, icon: brightness-auto}
- {key: room_light, opcode: "02B4", read_only: true, live: true, disabled_by_default: true, icon: weather-sunny,
   about: "The light sensor, on the monitor's own scale"}

# Sound
- {key: treble, opcode: "008F", max: 12, disabled_by_default: true, icon: music-clef-treble}
- {key: bass, opcode: "0091", max: 12, disabled_by_default: true, icon: music-clef-bass}
- {key: balance, opcode: "0093", max: 60, disabled_by_default: true, icon: scale-balance}
- key: audio_input
  opcode: "022E"
  options: {analog_1: 1, analog_2: 2, analog_3: 3, hdmi: 4, option: 6, displayport: 7, displayport_2: 8, hdmi_2: 10,
            hdmi_3: 11, hdmi_4: 12, media_player: 13, compute_module: 14, usb_c: 15}
  disabled_by_default: true
  icon: audio-input-rca
- {key: line_out, opcode: "1081", options: {fixed: 1, variable: 2}, disabled_by_default: true, icon: audio-input-stereo-minijack}

# Locks and indicators
- {key: remote_lock, opcode: "10D4", on: [2, 3], off: [1], icon: remote-off, about: "A custom lock reads as `ON`"}
- {key: remote_lock, opcode: "023F", on: [4], off: [1], icon: remote-off}
- {key: keypad_lock, opcode: "116A", on: [2], off: [1], icon: lock}
- {key: keypad_lock, opcode: "00FB", on: [1], off: [0], icon: lock}
- {key: power_led, name: Power LED, opcode: "02BE", on: [1], off: [2], icon: led-on}
- {key: identify, special: identify, opcode: "1095", class: identify,
   about: "`ON` shows the monitor's ID on its screen. The bridge takes it off after 15 seconds."}
- {key: information_osd, name: Information display, opcode: "023D", max: 10, may_read_as_switch: true,
   disabled_by_default: true, icon: information-outline,
   about: "0 is off. Then 3 to 10 seconds, or on some models 1 for on. The M751 reads 1 for any time."}

# Power and input behaviour
- {key: power_save, opcode: "00E1", on: [1], off: [0], icon: leaf, about: "Saves power when there is no signal"}
- {key: power_save_mode, power_save_command: true, options: {auto_save: 0, auto_standby: 1, "off": 2}, icon: leaf,
   about: "The same on models that have a choice"}
- {key: off_timer, opcode: "022B", max: 24, unit: h, disabled_by_default: true, icon: timer-outline, about: "0 is off"}
- {key: power_on_delay, name: Power-on delay, opcode: "02D8", max: 50, unit: s, disabled_by_default: true, icon: timer-sand}
- {key: input_detect, opcode: "0240", options: {first: 0, last: 1, "off": 2, video: 3, custom: 4}, disabled_by_default: true,
   icon: import}
- {key: cec, name: CEC, opcode: "1176", options: {"off": 1, "on": 2, mode_2: 3}, disabled_by_default: true, icon: hdmi-port}
- {key: presence_mode, opcode: "1075", options: {"off": 1, auto_off: 2, custom: 4}, disabled_by_default: true, icon: motion-sensor}
- {key: presence, opcode: "114C", on: [2], off: [1], read_only: true, live: true, disabled_by_default: true, class: occupancy}

# Video walls
- {key: tile_matrix, opcode: "02D3", on: [2], off: [1, 3], disabled_by_default: true, icon: view-grid}
- {key: tile_columns, opcode: "02D0", min: 1, max: 10, disabled_by_default: true, icon: view-column}
- {key: tile_rows, opcode: "02D1", min: 1, max: 10, disabled_by_default: true, icon: view-sequential}
- {key: tile_position, opcode: "02D2", min: 1, max: 100, disabled_by_default: true, icon: view-grid-plus}
- {key: tile_compensation, name: Bezel compensation, opcode: "02D5", on: [2], off: [1], disabled_by_default: true, icon: border-all}

# Sensors
- {key: temperature_1, select: ["0278", 1], opcode: "0279", signed: true, step: 0.5, unit: °C, read_only: true,
   live: true, class: temperature}
- {key: temperature_2, select: ["0278", 2], opcode: "0279", signed: true, step: 0.5, unit: °C, read_only: true,
   live: true, class: temperature}
- {key: temperature_3, select: ["0278", 3], opcode: "0279", signed: true, step: 0.5, unit: °C, read_only: true,
   live: true, class: temperature}
- {key: fan_1, select: ["027A", 1], opcode: "027B", options: {"off": 0, "on": 1, error: 2}, read_only: true,
   live: true, icon: fan}
- {key: fan_2, select: ["027A", 2], opcode: "027B", options: {"off": 0, "on": 1, error: 2}, read_only: true,
   live: true, icon: fan}
- {key: fan_3, select: ["027A", 3], opcode: "027B", options: {"off": 0, "on": 1, error: 2}, read_only: true,
   live: true, icon: fan}
- {key: fan_mode, opcode: "027D", options: {auto: 1, always_on: 2, auto_minus_2: 3, auto_minus_4: 4, auto_minus_6: 5,
   auto_minus_8: 6, auto_minus_10: 7},
   about: "The offsets are the P401's, and belong to the temperature sensor that was read last",
   disabled_by_default: true, icon: fan-auto}
- {key: fan_speed, opcode: "103F", options: {high: 1, low: 2}, disabled_by_default: true, icon: fan-chevron-up}
- {key: hours_on, name: Time switched on, opcode: "11FF", minutes_high: "11FE", unit: h, read_only: true,
   class: duration, about: "Running hours"}
- {key: hours_on, name: Time switched on, opcode: "00FF", step: 0.5, unit: h, read_only: true, class: duration}
- {key: hours_total, name: Time in all, opcode: "11FB", minutes_high: "11FA", unit: h, read_only: true, disabled_by_default: true,
   class: duration, about: "The monitor's total time"}
- {key: hours_total, name: Time in all, opcode: "00FA", step: 0.5, unit: h, read_only: true, disabled_by_default: true,
   class: duration}
# Read only, since changing it would cut the monitor off.
- {key: monitor_id, name: Monitor ID, opcode: "023E", read_only: true, disabled_by_default: true, icon: identifier}

# Time
- {key: clock, special: clock, live: true, category: diagnostic, disabled_by_default: true, icon: clock-outline,
   about: "Local time as `2027-12-26T23:59`, or set it to `now`"}
- {key: clock_drift, special: clock_drift, unit: min, read_only: true, live: true, icon: clock-alert-outline,
   about: "How far the monitor is ahead of the bridge"}
- {key: daylight_saving, special: daylight_saving, icon: sun-clock, about: "See [schedules](schedules.md)"}
- {key: schedule, special: schedule, icon: calendar-clock, about: "See [schedules](schedules.md)"}
- {key: holidays, special: holidays, icon: calendar-star, about: "See [schedules](schedules.md#holidays)"}

- {key: key, special: key, icon: remote, about: "Presses a key of the remote control. It is never repeated."}

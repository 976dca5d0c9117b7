# Copy this file to config.yaml, edit it, and try it with `nec2mqtt check`.
# Only mqtt.url and one monitor's address are required; docs/configuration.md has every key.
# A variable such as NEC2MQTT_MQTT__PASSWORD overrides the key of the same name.

mqtt:
  url: mqtt://localhost:1883          # mqtts://host:8883 for TLS
  # username: nec
  # password: 'in single quotes'      # or password_file: /run/secrets/mqtt_password
  # ca_file: ca.pem                   # a private CA; paths are relative to this file
  # cert_file: client.pem             # a client certificate, with its key
  # key_file: client.key
  base_topic: nec2mqtt                # each bridge on a broker needs its own

homeassistant:
  enabled: true
  discovery_prefix: homeassistant

poll:
  status: 5s                          # power, input and signal
  settings: 60s                       # the daily controls and the measurements
  setup: 15m                          # what only an installer changes

# timezone: Europe/Berlin             # for the monitors' clocks; default: TZ, then the system's

# http:
#   listen: 127.0.0.1:9742            # /healthz and /metrics

# web:
#   listen: 127.0.0.1:9743            # the page; on any other address it needs a `password`
#   monitors_file: monitors.yaml      # keeps the monitors that are added on the page

log:
  level: info                         # debug shows every frame
  format: text                        # or json

monitors:
  # A monitor on the LAN. Its key, `lobby`, names its topics and entities.
  lobby:
    address: lobby.example            # host, host:port, or a serial port such as /dev/ttyUSB0
    id: 1                             # as in the monitor's menu; `nec2mqtt scan` finds it
    name: Lobby
    # profile: auto                   # or a family's name, to skip detection
    # gap: auto                       # or a pause between requests on this link, such as 600ms
    # sync_clock: true                # keep the monitor's clock on local time
    # inputs:                         # offer only these, under these labels
    #   HDMI: Signage player
    #   DVI1: Reception PC
    # expose: [red_gain, overscan]    # more settings to poll and show; `nec2mqtt codes` lists them
    # controls:                       # operation codes under names and values of your own
    #   gamma: {opcode: "0268", options: {native: 1, "2.2": 4}}
    # share:                          # let NEC's tools or a room controller reach it too
    #   listen: 0.0.0.0:7142
    #   allow: [192.168.1.0/24]       # required unless listen is loopback

  # Monitors with the same address are a daisy chain.
  # left: {address: /dev/ttyUSB0, id: 1}
  # right: {address: /dev/ttyUSB0, id: 2}

# One command for several monitors.
# groups:
#   wall:
#     monitors: [left, right]
#     broadcast: false                # true: one request for each link, so that they switch together

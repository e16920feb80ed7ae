# After `make docker`: docker compose -f image/container/compose.yaml up -d
name: nolag
services:
  nolag:
    image: nolag-edge
    # The agent's panel takes this name. Without it, each new container would make a new panel.
    hostname: nolag
    restart: unless-stopped
    # The hub allows itself 30 s to commit what it holds.
    stop_grace_period: 40s
    ports:
      - "1883:1883" # MQTT
      - "8080:8080" # The portal, REST and WebSocket
      - "1880:1880" # Node-RED
    volumes:
      - data:/data
    # Remove the lines of devices that you do not have: Docker does not start without them.
    devices:
      - /dev/ttyUSB0:/dev/ttyUSB0
      - /dev/gpiochip0:/dev/gpiochip0
    # The host's groups that own those devices, by number: stat -c %g /dev/ttyUSB0 /dev/gpiochip0
    group_add:
      - "${SERIAL_GID:-20}"
      - "${GPIO_GID:?set it to what stat -c %g /dev/gpiochip0 prints}"
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    logging:
      driver: local
      options: { max-size: 5m, max-file: "2" }
volumes:
  data:

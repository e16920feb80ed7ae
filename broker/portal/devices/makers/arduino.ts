import { allow, type Maker } from "./maker.js";

export const arduino: Maker = {
  id: "arduino",
  title: "Arduino",
  about: "Your own sketch, on an ESP",
  example: "weather-mast",
  nameHint: "It becomes the name of its panel.",
  permissions: ({ name }) => allow("publish", `dash/${name}/metrics/#`, `dash/${name}/status`),
  where: "Install the library PubSubClient, fill in your Wi-Fi, and upload this to an ESP32 or ESP8266.",
  settingsTitle: "Sketch",
  settings: ({ name, host, port, token }) => `#ifdef ESP8266
#include <ESP8266WiFi.h>
#else
#include <WiFi.h>
#endif
#include <PubSubClient.h>

const char* wifiName = "your network";
const char* wifiPassword = "its password";
const char* device = "${name}";
const char* token = "${token}";
const char* statusTopic = "dash/${name}/status";

WiFiClient network;
PubSubClient hub(network);
unsigned long lastTurn = 0;

void setup() {
  WiFi.mode(WIFI_STA);
  WiFi.begin(wifiName, wifiPassword);
  hub.setServer("${host}", ${port});
}

void loop() {
  hub.loop();
  if (millis() - lastTurn < 5000 || WiFi.status() != WL_CONNECTED) return;
  lastTurn = millis();
  if (!hub.connected()) {
    // The hub publishes the last argument if this device vanishes.
    if (!hub.connect(device, device, token, statusTopic, 1, true, "{\\"online\\":false}")) return;
    hub.publish(statusTopic, "{\\"online\\":true}", true);
  }
  // One line for each reading. The topic's last level names its chart.
  hub.publish("dash/${name}/metrics/signal", String((int)WiFi.RSSI()).c_str());
}`,
};

// The container's health check. The hub notes where it listens, so this follows any port or address that is set.
import { readFileSync } from "node:fs";

const { host, ports } = JSON.parse(readFileSync(`${process.env.NOLAG_DATA}/hub.json`, "utf8"));
const address = !host || host === "0.0.0.0" || host === "::" ? "127.0.0.1" : host.includes(":") ? `[${host}]` : host;
const { ok } = await fetch(`http://${address}:${ports.http}/health`);
process.exit(ok ? 0 : 1);

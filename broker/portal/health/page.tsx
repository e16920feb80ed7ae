import type { HistoryUsage } from "../../../sdk/protocol/dash-rest.js";
import type { Health, WriteRate } from "../../../sdk/protocol/portal.js";
import { useResource } from "../hub/resource.js";
import { href } from "../shell/route.js";
import { bytes, duration, figure } from "../ui/format.js";
import { Card, Loaded, Meter, Notice, Page, Stat } from "../ui/index.js";
import { RateChart } from "./rate-chart.js";
import { Uplinks } from "./uplinks.js";

/** Before this, the writes of starting up would pass for a day's rate. */
const SETTLED_SECONDS = 300;
const LOW_DISK = { share: 0.1, bytes: 2e9 };

export function HealthPage() {
  const health = useResource<Health>("/portal/health", 2500);
  const usage = useResource<HistoryUsage>("/v1/history-usage", 10_000).data;
  const { data } = health;
  const about = data ? `Version ${data.version} · running for ${duration(data.uptimeSeconds * 1000)}` : "\u00a0";
  return (
    <Page title="Health" about={about}>
      <Loaded resource={health}>
        {({ samples, disk, writes, ...rest }) => (
          <>
            {disk.freeBytes < Math.min(LOW_DISK.bytes, disk.totalBytes * LOW_DISK.share) && (
              <Notice tone="warn">
                The disk is nearly full. Free some space, or lower dash.maxBytes in the configuration.
              </Notice>
            )}
            <Figures {...rest} />
            <Uplinks />
            <div class="boards">
              <RateChart title="Messages in" unit="a second" samples={samples} values={samples.received} />
              <RateChart title="Messages out" unit="a second" samples={samples} values={samples.sent} />
              {writes.hub && (
                <RateChart
                  title="Written by the hub"
                  unit="kB/s"
                  samples={samples}
                  values={samples.written.map((rate) => rate / 1000)}
                />
              )}
            </div>
            <div class="boards">
              <Disk {...disk} />
              {usage && <History {...usage} />}
              <Writes {...writes} />
            </div>
          </>
        )}
      </Loaded>
    </Page>
  );
}

function Figures({ connections, queued, retained, totals, memoryBytes }: Omit<Health, "samples" | "disk" | "writes">) {
  const [memory, memoryUnit] = bytes(memoryBytes).split("\u00a0");
  return (
    <div class="stats">
      <Stat label="Connections" value={figure(connections)}>
        Open portals included
      </Stat>
      <Stat label="Queued" value={figure(queued)}>
        Waiting for subscribers
      </Stat>
      <Stat label="Dropped" value={figure(totals.dropped)}>
        {totals.dropped > 0 ? <a href={href(["devices", "refused"])}>See why</a> : "Since the start"}
      </Stat>
      <Stat label="Retained" value={figure(retained.count)}>
        {bytes(retained.bytes)}
      </Stat>
      <Stat label="Memory" value={memory} unit={memoryUnit}>
        The broker's process
      </Stat>
    </div>
  );
}

function Facts({ facts }: { facts: Record<string, string> }) {
  return (
    <dl class="facts">
      {Object.entries(facts).flatMap(([name, value]) => [
        <dt key={name}>{name}</dt>,
        <dd key={`${name} value`}>{value}</dd>,
      ])}
    </dl>
  );
}

function Disk({ totalBytes, freeBytes, dataBytes }: Health["disk"]) {
  const share = 1 - freeBytes / totalBytes;
  return (
    <Card title="Disk" about={`${bytes(totalBytes - freeBytes)} of ${bytes(totalBytes)} used`}>
      <Meter share={share} tone={share > 0.9 ? "warn" : "accent"} />
      <Facts facts={{ Free: bytes(freeBytes), "The hub's databases": bytes(dataBytes) }} />
    </Card>
  );
}

function History(usage: HistoryUsage) {
  const facts = {
    Series: `${figure(usage.series)} of ${figure(usage.maxSeries)}`,
    "Points since the start": figure(usage.stored),
    ...(usage.overCap > 0 && { "Left out, past a cap": figure(usage.overCap) }),
    ...(usage.evictedBytes > 0 && { "Removed early, for room": bytes(usage.evictedBytes) }),
  };
  return (
    <Card title="History" about={`${bytes(usage.bytes)} of its limit of ${bytes(usage.maxBytes)}`}>
      <Meter share={usage.bytes / usage.maxBytes} />
      <Facts facts={facts} />
    </Card>
  );
}

function Writes({ hub, device }: Health["writes"]) {
  const total = (rate: WriteRate | null) => (rate ? bytes(rate.bytes) : "Not reported here");
  const daily = (rate: WriteRate) =>
    rate.seconds < SETTLED_SECONDS ? "Known after 5 minutes" : `${bytes((rate.bytes / rate.seconds) * 86_400)} a day`;
  const facts = {
    "By the hub": total(hub),
    ...(hub && { "At this pace": daily(hub) }),
    "By the whole machine": total(device),
    ...(device && { "At that pace": daily(device) }),
  };
  return (
    <Card title="Card writes" about="Sent to storage since the hub started">
      <Facts facts={facts} />
    </Card>
  );
}

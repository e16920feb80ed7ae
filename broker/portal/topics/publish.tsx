import { useState } from "preact/hooks";
import { request } from "../hub/request.js";
import { scoped } from "../shell/route.js";
import { Check, Field, FormDialog, Segments, toast, useFields } from "../ui/index.js";

export interface Draft {
  topic: string;
  payload: string;
}

const LEVELS = ["0", "1", "2"].map((qos) => [qos, `QoS ${qos}`] as const);

export function publish(message: Draft & { qos: number; retain: boolean }): Promise<void> {
  return request("POST", scoped("/portal/publish"), message);
}

export function Publish({ draft, onClose }: { draft: Draft; onClose(): void }) {
  const { values, text, flag } = useFields({ ...draft, retain: false });
  const [qos, setQos] = useState("1");
  const send = () => publish({ ...values, qos: Number(qos) }).then(() => toast(`Published to ${values.topic}`, "good"));
  return (
    <FormDialog title="Publish a message" action="Send" onSubmit={send} onClose={onClose}>
      <Field label="Topic">
        <input required autoCapitalize="none" spellcheck={false} placeholder="cmnd/lamp/POWER" {...text("topic")} />
      </Field>
      <Field label="Message" hint="Sent exactly as typed, in UTF-8.">
        <textarea rows={5} autoCapitalize="none" spellcheck={false} {...text("payload")} />
      </Field>
      <div class="row spread">
        <Segments label="Quality of service" options={LEVELS} value={qos} onChange={setQos} />
        <Check {...flag("retain")}>Retain</Check>
      </div>
    </FormDialog>
  );
}

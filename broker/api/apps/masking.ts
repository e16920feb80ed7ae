import type { WebhookConfig } from "../../../sdk/protocol/rest.js";
import { ApiError } from "../http/errors.js";

const MASK = "***";

/** Any header or query value may be a secret, whatever its name, so all are masked. */
export function masked({ url, headers = {}, secret }: WebhookConfig): WebhookConfig {
  const shown = new URL(url);
  shown.username &&= MASK;
  shown.password &&= MASK;
  shown.hash = "";
  shown.search = queryOf(shown).map(maskedPart).join("&");
  const names = Object.keys(headers);
  return { url: shown.href, headers: Object.fromEntries(names.map((name) => [name, MASK])), secret: secret && MASK };
}

/** Puts the stored secrets back into a webhook that was read, changed and sent again. */
export function unmasked(given: WebhookConfig, stored: WebhookConfig | null | undefined): WebhookConfig {
  const url = new URL(given.url);
  const earlier = stored ? new URL(stored.url) : undefined;
  const restore = (value: string, what: string, kept: string | undefined): string => {
    if (value !== MASK) return value;
    if (kept !== undefined) return kept;
    throw new ApiError(400, `The webhook's ${what} is ${MASK}, and no earlier value is stored. Give the real one.`);
  };
  url.username = restore(url.username, "user", earlier?.username || undefined);
  url.password = restore(url.password, "password", earlier?.password || undefined);
  const unused = earlier ? queryOf(earlier) : [];
  const query = queryOf(url).map((part) => {
    if (part !== maskedPart(part)) return part;
    const index = unused.findIndex((kept) => maskedPart(kept) === part);
    return restore(MASK, `query value in "${part}"`, index < 0 ? undefined : unused.splice(index, 1)[0]);
  });
  url.search = query.join("&");
  const keptHeaders = new Map(
    Object.entries(stored?.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]),
  );
  const headers = Object.entries(given.headers ?? {}).map(([name, value]) => [
    name,
    restore(value, `header ${name}`, keptHeaders.get(name.toLowerCase())),
  ]);
  const secret = given.secret && restore(given.secret, "secret", stored?.secret);
  return { url: url.href, headers: Object.fromEntries(headers), secret };
}

function queryOf({ search }: URL): string[] {
  return search === "" ? [] : search.slice(1).split("&");
}

/** A part with no value of its own, such as a bare token with base64's padding, is masked whole. */
function maskedPart(part: string): string {
  const name = /^([^=]*)=+[^=]/.exec(part)?.[1];
  return name === undefined ? MASK : `${name}=${MASK}`;
}

import { useEffect, useState } from "preact/hooks";
import { admitted, messageOf, request } from "../hub/request.js";
import { Button, Field, Notice, useAction } from "../ui/index.js";
import { Brand } from "./navigation.js";

const RETRY_MS = 2000;

/** Asks whether this browser is signed in, until the hub says. Gives the reason while it does not. */
export function useSessionCheck(): string | undefined {
  const [fault, setFault] = useState<string>();
  useEffect(() => {
    const check = async () => {
      try {
        admitted.set((await request<{ signedIn: boolean }>("GET", "/portal/session")).signedIn);
        setFault(undefined);
      } catch (error) {
        setFault(messageOf(error));
        setTimeout(check, RETRY_MS);
      }
    };
    void check();
  }, []);
  return fault;
}

export function SignIn({ fault }: { fault?: string }) {
  const [key, setKey] = useState("");
  const signIn = useAction(async () => {
    await request("POST", "/portal/session", { key: key.trim() });
    admitted.set(true);
  });
  useEffect(() => {
    document.title = "Sign in · nolag-edge";
    document.querySelector<HTMLElement>("[type=password]")?.focus();
  }, []);
  const problem = signIn.error ?? fault;
  return (
    <main class="sign-in">
      <Brand />
      <form class="card" onSubmit={signIn.run}>
        <h1>Sign in to your hub</h1>
        <input hidden autoComplete="username" value="admin" readOnly />
        <Field label="Admin key">
          <input
            type="password"
            autoComplete="current-password"
            required
            value={key}
            onInput={(event) => setKey(event.currentTarget.value)}
          />
        </Field>
        {problem && <Notice tone="bad">{problem}</Notice>}
        <Button kind="primary" submit busy={signIn.busy}>
          Sign in
        </Button>
      </form>
      <p class="quiet">
        The key is in <code>admin.key</code> in the hub's data folder, which is <code>~/.nolag</code> unless you chose
        another.
      </p>
    </main>
  );
}

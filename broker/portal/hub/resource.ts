import { useCallback, useEffect, useRef, useState } from "preact/hooks";
import { epoch } from "./live.js";
import { RequestError, request } from "./request.js";

const RETRY_MS = 5000;
const SOON_MS = 500;

export interface Resource<T> {
  /** Stays while the hub cannot be reached, so that a lost connection does not empty the page. */
  data: T | undefined;
  error: RequestError | undefined;
  /** Reads it again now. */
  reload(): Promise<void>;
  /** Reads it again in a moment, once however often this is called. */
  reloadSoon(): void;
}

interface Answer<T> {
  address?: string;
  data?: T;
  error?: RequestError;
}

/** GETs an address, and again: at an interval while the tab is in view, after a failure, and after a reconnection. */
export function useResource<T>(address: string | undefined, everyMs?: number): Resource<T> {
  const [answer, setAnswer] = useState<Answer<T>>({});
  const control = useRef({ load: async () => {}, soon: () => {} });
  useEffect(() => {
    if (address === undefined) return;
    let timer: ReturnType<typeof setTimeout> | undefined;
    let turn = 0;
    let hurried = false;
    const after = (ms: number) => {
      clearTimeout(timer);
      timer = setTimeout(() => document.hidden || load(), ms);
    };
    const load = async () => {
      const mine = ++turn;
      clearTimeout(timer);
      const { data, error } = await attempt<T>(address);
      if (mine !== turn) return;
      hurried = false;
      const keep = error !== undefined && error.status !== 404;
      setAnswer((before) => ({ address, error, data: keep && before.address === address ? before.data : data }));
      const wait = everyMs ?? (error ? RETRY_MS : undefined);
      if (wait !== undefined) after(wait);
    };
    const soon = () => {
      if (!hurried) after(SOON_MS);
      hurried = true;
    };
    const onReturn = () => document.hidden || load();
    control.current = { load, soon };
    void load();
    const unfollow = epoch.follow(load);
    document.addEventListener("visibilitychange", onReturn);
    return () => {
      turn++;
      clearTimeout(timer);
      unfollow();
      document.removeEventListener("visibilitychange", onReturn);
      control.current = { load: async () => {}, soon: () => {} };
    };
  }, [address, everyMs]);
  const reload = useCallback(() => control.current.load(), []);
  const reloadSoon = useCallback(() => control.current.soon(), []);
  const { data, error } = answer.address === address ? answer : {};
  return { data, error, reload, reloadSoon };
}

async function attempt<T>(address: string): Promise<Answer<T>> {
  try {
    return { data: await request<T>("GET", address) };
  } catch (error) {
    if (error instanceof RequestError) return { error };
    throw error;
  }
}

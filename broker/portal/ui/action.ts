import { useState } from "preact/hooks";
import { messageOf } from "../hub/request.js";
import { toast } from "./toasts.js";

/** Work that a form starts: it runs once at a time, and its failure is kept to be shown. */
export function useAction(work: () => Promise<unknown>) {
  const [state, setState] = useState<{ busy: boolean; error?: string }>({ busy: false });
  const run = async (event?: Event) => {
    event?.preventDefault();
    if (state.busy) return;
    setState({ busy: true });
    try {
      await work();
      setState({ busy: false });
    } catch (error) {
      setState({ busy: false, error: messageOf(error) });
    }
  };
  return { ...state, run };
}

/** Work that a lone button starts. A failure becomes a toast, and so does `done`. */
export async function attempt(work: () => Promise<unknown>, done?: string): Promise<void> {
  try {
    await work();
    if (done) toast(done, "good");
  } catch (error) {
    toast(messageOf(error), "bad");
  }
}

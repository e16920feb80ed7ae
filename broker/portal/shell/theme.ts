import { Store } from "../hub/store.js";

export type Theme = "light" | "dark";

const KEY = "nolag-theme";
const system = matchMedia("(prefers-color-scheme: dark)");
const systemTheme = (): Theme => (system.matches ? "dark" : "light");

export const theme = new Store<Theme>("light");

/** Storage is denied in some frames and private windows. The choice then lasts as long as the page. */
function stored(change: (storage: Storage) => string | null | undefined): string | null | undefined {
  try {
    return change(localStorage);
  } catch {
    return undefined;
  }
}

function show(chosen: Theme): void {
  document.documentElement.dataset.theme = chosen;
  theme.set(chosen);
}

export function followTheme(): void {
  const apply = () => {
    const chosen = new URLSearchParams(location.search).get("theme") ?? stored((storage) => storage.getItem(KEY));
    show(chosen === "light" || chosen === "dark" ? chosen : systemTheme());
  };
  system.addEventListener("change", apply);
  apply();
}

/** Choosing the system's own theme goes back to following the system. */
export function switchTheme(): void {
  const next = theme.value === "dark" ? "light" : "dark";
  stored((storage) => void (next === systemTheme() ? storage.removeItem(KEY) : storage.setItem(KEY, next)));
  show(next);
}

// Builds dist/. Each step is one file in build/, and one line here.
import { transpile } from "./build/transpile.mjs";

const steps = [transpile];

await Promise.all(steps.map((step) => step()));

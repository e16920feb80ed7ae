import type { Driver } from "../../driver.js";
import { counterSensor, inputSensor } from "./inputs.js";
import { type Chip, findChip } from "./libgpiod.js";
import { GpioOutput } from "./output.js";

/** The configured GPIO lines, through libgpiod's tools, since no npm library fits both of its versions. */
export const gpio: Driver = {
  name: "gpio",
  fixed: true,
  find(context) {
    const { chip: wanted, inputs, counters, outputs } = context.config.gpio;
    // Shared by the lines that ask together, and then forgotten: a USB chip may return under another number.
    let search: Promise<Chip> | undefined;
    const chip = () => {
      search ??= findChip(context.root, wanted).finally(() => {
        search = undefined;
      });
      return search;
    };
    return [
      ...inputs.map((input) => inputSensor(chip, input, context)),
      ...counters.map((counter) => counterSensor(chip, counter, context)),
      // Merely reading an output with gpioget would turn it into an input.
      ...(context.readOnly ? [] : outputs.map((output) => new GpioOutput(chip, output))),
    ];
  },
};

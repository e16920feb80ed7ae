import { Option } from "commander";

// Flags that mean the same in every subcommand. Their variables are read by platform/config, not by commander.

export const dataOption = () => new Option("--data <dir>", "the data folder (NOLAG_DATA; default ~/.nolag)");

export const configOption = () =>
  new Option("--config <file>", "the YAML configuration (NOLAG_CONFIG; default config.yaml in the data folder)");

export const jsonOption = () => new Option("--json", "print JSON, for programs");

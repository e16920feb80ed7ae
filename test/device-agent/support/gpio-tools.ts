import { execFileSync } from "node:child_process";
import { chmodSync, closeSync, existsSync, openSync, readFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { plant } from "./tree.js";

/** The options that each version of libgpiod's tools has. Anything else is refused, as the real ones do. */
const OPTIONS = {
  1: `--bias=disable|--bias=pull-up|--bias=pull-down|--line-buffered) ;;
      --mode=exit) once=1 ;; --mode=signal) ;; "--format=%e %s %n") ;; */dev/gpiochip*) chip=$arg; numeric=1 ;;`,
  2: `--bias=disabled|--bias=pull-up|--bias=pull-down) ;; --numeric) numeric=1 ;; --banner) banner=1 ;;
      --toggle=0) once=1 ;; "--format=%e %S") ;; --chip=*) chip=\${arg#--chip=} ;;`,
};

/** Stand-ins for libgpiod's tools, on a board whose header is gpiochip4. A line has one holder at a time. */
export function fakeGpio(version: 1 | 2) {
  const start = `#!/bin/sh
cd "\${0%/bin/*}"
for arg; do case $arg in ${version === 1 ? "--chip=*) exit 2 ;;" : ""} ${OPTIONS[version]}
  [0-9]*) line=\${arg%=*}; level=\${arg#*=} ;; *) echo "unrecognized option $arg" >&2; exit 2 ;; esac; done
case $chip in */gpiochip4) ;; *) echo "wrong chip" >&2; exit 2 ;; esac
exec 9>"lock$line"; flock -n 9 || { echo "Device or resource busy" >&2; exit 1; }`;
  const tools = {
    "bin/gpiodetect": `#!/bin/sh
[ "$1" = --version ] && exec echo "gpiodetect (libgpiod) v${version === 1 ? "1.6.3" : "2.2.1"}"
echo "gpiochip0 [gpio-brcmstb@107d508500] (32 lines)"; echo "gpiochip4 [pinctrl-rp1] (54 lines)"`,
    "bin/gpioget": `${start}\n[ "$numeric" ] && exec cat "level$line"; echo '"'$line'"=active'`,
    "bin/gpiomon": `${start}\nexec cat "edges$line"`,
    "bin/gpioset": `${start}\necho "$level" >>"set$line"; [ "$once" ] && exit\n[ "$banner" ] && echo Setting; exec sleep 300`,
  };
  const root = plant({ ...tools, "dev/gpiochip0": "", "dev/gpiochip4": "" });
  for (const tool of Object.keys(tools)) chmodSync(join(root, tool), 0o755);
  const { PATH } = process.env;
  process.env.PATH = `${root}/bin:${PATH}`;
  onTestFinished(() => {
    process.env.PATH = PATH;
  });
  return {
    root,
    /** The levels that a line has been driven to, in order. */
    driven: (line: number) =>
      existsSync(`${root}/set${line}`) ? readFileSync(`${root}/set${line}`, "utf8").replaceAll("\n", "") : "",
    /** Wires an input. The function that it gives makes edges, each a level and the kernel's time in ms. */
    input(line: number, level: number) {
      plant({ [`level${line}`]: level }, root);
      execFileSync("mkfifo", [`${root}/edges${line}`]);
      const pipe = openSync(`${root}/edges${line}`, "r+");
      onTestFinished(() => closeSync(pipe));
      const format = ([to, ms]: number[]) =>
        version === 1
          ? `${to} ${Math.floor(ms / 1000)} ${(ms % 1000) * 1e6}\n`
          : `${to ? 1 : 2} ${(ms / 1000).toFixed(9)}\n`;
      return (...edges: number[][]) => writeSync(pipe, edges.map(format).join(""));
    },
  };
}

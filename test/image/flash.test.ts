import { execFileSync } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { startProcess } from "../support/processes.js";
import { needs, program } from "../support/programs.js";
import { scratchDir } from "../support/scratch.js";

const sha256 = (bytes: Buffer) => createHash("sha256").update(bytes).digest("hex");
const BLANK = Buffer.alloc(200_000);
const READER = { TYPE: "disk\npart", RM: "1", TRAN: "usb", RO: "0", SIZE: "200000", MODEL: "Reader", MOUNTPOINT: "" };

/** The card is always a plain file. With `columns`, a stand-in for lsblk describes it as a disk and its partitions. */
function bench(columns?: Partial<typeof READER>) {
  const folder = scratchDir();
  const [image, card, contents] = [join(folder, "a.img"), join(folder, "card"), randomBytes(100_000)];
  writeFileSync(image, contents);
  execFileSync(program("xz"), ["-0", "--keep", image]);
  writeFileSync(`${image}.xz.sha256`, `${sha256(readFileSync(`${image}.xz`))}  a.img.xz\n`);
  writeFileSync(card, BLANK);
  const standIn = (name, script) => writeFileSync(join(folder, name), `#!/bin/bash\n${script}\n`, { mode: 0o755 });
  if (columns) {
    for (const [name, rows] of Object.entries({ ...READER, ...columns }))
      writeFileSync(join(folder, name), `${rows}\n`);
    standIn("lsblk", `[[ $* == *--nodeps* ]] && rows=1; sed -n "\${rows:-}p" "${folder}/\${*: -2:1}"`);
  }
  const env = { PATH: `${folder}:${process.env.PATH}` };
  const flash = (input = "yes\n") => startProcess("image/flash.sh", [card, `${image}.xz`], { env, input }).exited;
  return { image, card, contents, standIn, flash, isBlank: () => readFileSync(card).equals(BLANK) };
}

describe("flashing", needs("xz"), () => {
  test.each([undefined, {}])("asks, writes and verifies (%j)", async (columns) => {
    const { card, contents, flash, isBlank } = bench(columns);
    for (const answer of ["", "y\n"]) expect(await flash(answer)).toMatchObject({ code: 1 });
    expect(isBlank()).toBe(true);
    expect(await flash()).toMatchObject({ code: 0, stderr: expect.stringContaining("verified") });
    expect(readFileSync(card).subarray(0, contents.length).equals(contents)).toBe(true);
  });

  test.each([
    [{ MOUNTPOINT: "\n/boot/efi\n/" }, "holds the running system"],
    [{ MOUNTPOINT: "\n[SWAP]" }, "holds the running system"],
    [{ MOUNTPOINT: "\n/media/sam/NOLAG" }, "mounted at /media/sam/NOLAG"],
    [{ TYPE: "part" }, "not a whole disk"],
    [{ TYPE: "disk\npart\ncrypt" }, "in use"],
    [{ RM: "0", TRAN: "nvme" }, "built in"],
    [{ RO: "1" }, "lock switch"],
    [{ SIZE: "512" }, "too small"],
  ])("refuses a disk with %j", async (columns, words) => {
    const { flash, isBlank } = bench(columns);
    expect(await flash()).toMatchObject({ code: 1, stderr: expect.stringContaining(words) });
    expect(isBlank()).toBe(true);
  });

  test("refuses a damaged image", async () => {
    const { image, flash, isBlank } = bench();
    truncateSync(`${image}.xz`, 5000);
    expect((await flash()).stderr).toContain("does not match its checksum");
    expect(isBlank()).toBe(true);
  });

  test("notices a card that does not keep what it was given", async () => {
    const { flash, standIn } = bench();
    standIn("dd", "[[ $1 != of=* ]] || cat >/dev/null");
    expect(await flash()).toMatchObject({ code: 1, stderr: expect.stringContaining("does not hold") });
  });

  test("Imager's manifest describes the image", async () => {
    const { image, contents } = bench();
    const { stdout } = await startProcess(process.execPath, ["image/manifest.mjs", image, "debian"]).exited;
    expect(JSON.parse(stdout).os_list).toMatchObject([
      {
        url: `file://${image}.xz`,
        extract_size: contents.length,
        extract_sha256: sha256(contents),
        image_download_sha256: sha256(readFileSync(`${image}.xz`)),
        init_format: "cloudinit",
        devices: ["pi4-64bit", "pi3-64bit"],
      },
    ]);
  });
});

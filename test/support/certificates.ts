import { join } from "node:path";
import { runProgram } from "./programs.js";
import { scratchDir } from "./scratch.js";

/** A new authority. `issue` gives the paths of a certificate for 127.0.0.1 with a common name. Needs openssl. */
export async function makeCertificates() {
  const dir = scratchDir();
  const make = async (name: string, extra: string[]) => {
    const [cert, key] = [join(dir, `${name}.crt`), join(dir, `${name}.key`)];
    const keyOptions = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", key];
    await runProgram("openssl", [
      "req",
      "-x509",
      ...keyOptions,
      "-subj",
      `/CN=${name}`,
      "-days",
      2,
      "-out",
      cert,
      ...extra,
    ]);
    return { cert, key };
  };
  const authority = await make("authority", []);
  const leaf = ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"];
  return {
    ca: authority.cert,
    issue: (name: string) => make(name, ["-CA", authority.cert, "-CAkey", authority.key, ...leaf]),
  };
}

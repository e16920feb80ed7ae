import { codeOf, messageOf, UserError } from "../../platform/errors.js";

/** Gives a file system's error its remedy. Any other error is returned as it is. */
export function withRemedy(error: unknown, failed: string): unknown {
  const code = codeOf(error);
  if (!/^(E[A-Z]+$|SQLITE_(FULL|CANTOPEN|READONLY|IOERR))/.test(code)) return error;
  const remedy = /ENOSPC|EDQUOT|FULL/.test(code)
    ? "It needs room for an unpacked copy: free some space, or use another disk."
    : /EACCES|EPERM|CANTOPEN|READONLY/.test(code)
      ? "Run it as the hub's user or with sudo, in a folder that may be written."
      : "Check the path, and that its disk works and has room.";
  return new UserError(`${failed}: ${messageOf(error)}. ${remedy}`);
}

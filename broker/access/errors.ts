import { UserError } from "../../platform/errors.js";

/** A change to actors or scopes that cannot be made. `statusCode` is what REST answers with. */
export class AccessError extends UserError {
  override name = "AccessError";

  constructor(
    readonly statusCode: 400 | 404 | 409,
    message: string,
  ) {
    super(message);
  }
}

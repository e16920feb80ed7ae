import { UserError } from "../../platform/errors.js";

/** A request that cannot be met, with the HTTP status that says why. */
export class DashError extends UserError {
  constructor(
    readonly statusCode: 400 | 404 | 409,
    message: string,
  ) {
    super(message);
  }
}

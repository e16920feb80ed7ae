/** Nothing inline and nothing from elsewhere, so that a device's text could not run even if it reached the page as markup. */
export const CONTENT_POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'";

export const UNFRAMED_POLICY = `${CONTENT_POLICY}; frame-ancestors 'none'`;

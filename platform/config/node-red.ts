import { z } from "zod";

export const nodeRedKeys = {
  catalogues: z
    .array(
      z.string().regex(/^https?:\/\/\S+$/, "must be an address such as https://catalogue.nodered.org/catalogue.json"),
    )
    .max(20)
    .default([])
    .describe("Catalogues for the palette manager, which the editor fetches each time that it opens"),
  publicPaths: z
    .array(z.string().regex(/^\/[^\s?#*]*$/, "must be a path such as /doorbell, with no wildcard"))
    .max(100)
    .default([])
    .describe("Paths at and under which HTTP-in and WebSocket-in nodes answer without the admin key"),
};

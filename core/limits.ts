import { AdapterError } from "./errors.ts";

/** The most bytes of one reply, as it is sent and once it is unpacked. */
export const MAX_REPLY_BYTES = 2 ** 30;

export function tooLarge(what: string): AdapterError {
  return new AdapterError("DOWNLOAD_FAILED", `${what} is larger than the limit of 1 GiB a reply`, {
    hint: "ask for a shorter span or fewer parameters",
    context: { tooLarge: true },
  });
}

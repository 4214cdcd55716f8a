// A CDF file may end in the MD5 of the bytes before it. A query decodes only the variables that it
// needs, which often takes less time than the sum would, so the sum is checked only on request.
import { unreadable } from "../../core/errors.ts";
import { openCdf } from "./file.ts";

/** Throws if the file has an MD5 that its bytes do not give. Returns whether it has one. */
export async function checkMd5(bytes: Uint8Array): Promise<boolean> {
  if (!(await openCdf(bytes)).hasMd5) return false;
  const { createHash } = await import("node:crypto");
  if (
    createHash("md5").update(bytes.subarray(0, -16)).digest("hex") === bytes.subarray(-16).toHex()
  ) {
    return true;
  }
  throw unreadable("its bytes do not match its own MD5 checksum, so it is damaged", {
    hint: "download it again",
  });
}

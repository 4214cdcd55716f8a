// A cache whose root its group may write is the group's. Whatever is made in it is made so too,
// whatever the user's umask, or the next user could not add to it.
import { dirname } from "./path.ts";

const GROUP_WRITES = 0o020;
/** The group of each such root. */
const groups = new Map<string, number>();

/** Looks whether a cache is a group's. */
export function noteSharing(root: string): void {
  groups.delete(root);
  if (Deno.build.os === "windows") return;
  try {
    const { mode, gid } = Deno.statSync(root);
    if (mode! & GROUP_WRITES) groups.set(root, gid!);
  } catch { /* It is not there yet, so it will be one user's. */ }
}

function groupOf(path: string): number | undefined {
  for (let at = path; groups.size > 0 && dirname(at) !== at; at = dirname(at)) {
    if (groups.has(dirname(at))) return groups.get(dirname(at));
  }
  return undefined;
}

/** Opens a new file or folder to the group, if it lies in a group's cache. */
export function share(path: string): void {
  const group = groupOf(path);
  if (group === undefined) return;
  try {
    const { mode, gid, isDirectory } = Deno.statSync(path);
    const wanted = (mode! & 0o7777) | (isDirectory ? 0o070 : 0o060);
    if (wanted !== (mode! & 0o7777)) Deno.chmodSync(path, wanted);
    if (gid !== group) Deno.chownSync(path, null, group);
  } catch { /* It is another user's, who has done this, or the file system has no modes. */ }
}

// The standard library's paths for this system. Its own choice between the two starts Node's
// `process`, which takes as long as Deno does to start.
import { dirname as posixDirname } from "@std/path/posix/dirname";
import { join as posixJoin } from "@std/path/posix/join";
import { resolve as posixResolve } from "@std/path/posix/resolve";
import { dirname as windowsDirname } from "@std/path/windows/dirname";
import { join as windowsJoin } from "@std/path/windows/join";
import { resolve as windowsResolve } from "@std/path/windows/resolve";

const isWindows = Deno.build.os === "windows";

export const dirname: (path: string) => string = isWindows ? windowsDirname : posixDirname;
export const join: (first: string, ...more: string[]) => string = isWindows
  ? windowsJoin
  : posixJoin;
export const resolve: (...paths: string[]) => string = isWindows ? windowsResolve : posixResolve;

/** The last part of a path, by either system's separator. */
export function fileName(path: string): string {
  return path.split(/[/\\]/).at(-1)!;
}

/** Whether a path is a device or a pipe of the system's, which Deno lets no program look at. */
export function isDevice(path: string): boolean {
  return /^\/(dev|proc)\/(?!shm\/)/.test(path);
}

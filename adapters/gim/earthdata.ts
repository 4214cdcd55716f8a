import type { Credential } from "../../core/net/credentials.ts";
import { env, homeFolder } from "../../core/env.ts";
import { readUserText } from "../../core/files.ts";
import { join } from "../../core/path.ts";

const ARCHIVE = "cddis.nasa.gov";
const LOGIN = "urs.earthdata.nasa.gov";

export const WAYS_OUT =
  `get a free Earthdata Login at https://${LOGIN} and set EARTHDATA_TOKEN (or EARTHDATA_USERNAME ` +
  "and EARTHDATA_PASSWORD, or .netrc); or use --param center=code or center=jpl, whose final maps need no login";

/** An Earthdata Login. Without any, the environment and then `.netrc` are looked in. */
export interface EarthdataLogin {
  /**
   * A token from the Earthdata profile. It is sent to CDDIS alone. The default is
   * `EARTHDATA_TOKEN`.
   */
  token?: string;
  /** The default is `EARTHDATA_USERNAME`. */
  username?: string;
  /** It is sent to the login host alone. The default is `EARTHDATA_PASSWORD`. */
  password?: string;
}

export function earthdataCredential(given: EarthdataLogin): Credential | undefined {
  const fromEnvironment = {
    token: env("EARTHDATA_TOKEN"),
    username: env("EARTHDATA_USERNAME"),
    password: env("EARTHDATA_PASSWORD"),
  };
  const usable = ({ token, username, password }: EarthdataLogin) => token || (username && password);
  const { token, username, password } = [given, fromEnvironment].find(usable) ?? fromNetrc();
  const hint = "check the Earthdata credentials; a token lasts 60 days";
  if (token) {
    return {
      host: ARCHIVE,
      headers: { Authorization: `Bearer ${token.replace(/^Bearer\s+|\s+/gi, "")}` },
      hint,
    };
  }
  return username && password
    ? { host: LOGIN, basic: { username, password }, loginFor: [ARCHIVE], hint }
    : undefined;
}

function fromNetrc(): EarthdataLogin {
  const home = homeFolder();
  for (const path of [env("NETRC"), home && join(home, ".netrc"), home && join(home, "_netrc")]) {
    try {
      if (path) return parseNetrc(readUserText(path));
    } catch {
      /* A file that is not there or not readable is no login, which the fetch then says. */
    }
  }
  return {};
}

/** The login host's own entry. `default` is not taken, since it was written for other hosts. */
export function parseNetrc(text: string): EarthdataLogin {
  const plain = text.replace(/^\s*#.*$/gm, "").replace(
    /^\s*macdef\b[\s\S]*?(\n\s*\n|(?![\s\S]))/gm,
    "\n",
  );
  const words = Array.from(
    plain.matchAll(/"((?:[^"\\\n]|\\.)*)"(?!\S)|\S+/g),
    ([word, quoted]) => quoted?.replace(/\\(.)/g, "$1") ?? word,
  );
  const login: EarthdataLogin = {};
  for (let i = 0, inside = false; i < words.length; i++) {
    const key = words[i];
    const value = ["machine", "login", "password", "account"].includes(key)
      ? words[++i]
      : undefined;
    if (key === "machine" || key === "default") inside = value?.toLowerCase() === LOGIN;
    else if (inside && key === "login") login.username ??= value;
    else if (inside && key === "password") login.password ??= value;
  }
  return login;
}

import { ROOT, status } from "./world.ts";

export const fixture = (path) => Deno.readFileSync(`${ROOT}fixtures/${path}`);

/** Answers as Apache would over files given by `host/path`. */
export function apache(files) {
  return ({ host, pathname }) => {
    const path = host + decodeURIComponent(pathname);
    if (path in files) return typeof files[path] === "function" ? files[path]() : files[path];
    const names = new Set(
      Object.keys(files).filter((name) => name.startsWith(path)).map((name) =>
        name.slice(path.length).match(/^[^/]*\/?/)[0]
      ),
    );
    if (names.size === 0 || !path.endsWith("/")) return status(404);
    const links = ["?C=N;O=D", "/parent/", ...names].map((name) =>
      `<a href="${encodeURI(name).replaceAll("+", "%2B")}">x</a>`
    );
    return `<html><title>Index of ${pathname}</title><table>${links.join("")}</table></html>`;
  };
}

/** Answers as S3 would over files given by key, two keys a page. */
export function bucket(files) {
  return ({ pathname, searchParams: query }) => {
    if (!query.has("prefix")) return files[pathname.split("/").slice(2).join("/")] ?? status(404);
    const keys = Object.keys(files).filter((key) => key.startsWith(query.get("prefix"))).sort();
    const first = Number(query.get("continuation-token")?.match(/^(\d+)\+&=$/)[1] ?? 0);
    const more = first + 2 < keys.length
      ? `<IsTruncated>true</IsTruncated><NextContinuationToken>${
        first + 2
      }+&amp;=</NextContinuationToken>`
      : "";
    return `<ListBucketResult>${more}${
      keys.slice(first, first + 2).map((key) => `<Contents><Key>${key}</Key></Contents>`).join("")
    }</ListBucketResult>`;
  };
}

export const GOES_R = "data.ngdc.noaa.gov/platforms/solar-space-observing-satellites/goes";

export function goesPath(satellite, day, version = "2-1-0") {
  const base = satellite >= 16
    ? `${GOES_R}/goes${satellite}/l2/data`
    : `www.ncei.noaa.gov/data/goes-space-environment-monitor/access/science/xrs/goes${satellite}`;
  return `${base}/xrsf-l2-avg1m_science/${day.slice(0, 4)}/${
    day.slice(4, 6)
  }/sci_xrsf-l2-avg1m_g${satellite}_d${day}_v${version}.nc`;
}

export function dscovrKey(product, day, processed = "20260101000000") {
  const name = `oe_${product}_dscovr_s${day}000000_e${day}235959_p${processed}_pub.nc.gz`;
  return `DSCOVR/DSCOVR/${product === "m1m" ? "MAG" : "FC"}/${product}/${day.slice(0, 4)}/${
    day.slice(4, 6)
  }/${name}`;
}

// The page's files are modules, so that every way of installing helios has them.

/**
 * With `runs`, a query in the address is run at once. A link from another site only fills it in.
 */
export function markup(runs: boolean): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>helios</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="/page.css">
<script type="module" src="/page.js"></script>
<body data-runs="${runs}">
<header>
  <h1>helios</h1>
  <p>Space weather as SQL tables, with receipts. HAPI clients use <a href="/hapi">/hapi</a>.</p>
</header>
<main>
  <section id="asking" aria-labelledby="query-title">
    <form id="form">
      <h2 id="query-title"><label for="q">Query</label></h2>
      <textarea id="q" name="q" rows="4" required spellcheck="false" autocapitalize="off"
        >select event_time, kp, receipt_id from gfz.kp
where event_time between '2024-05-08' and '2024-05-13'</textarea>
      <div class="controls">
        <button>Run</button>
        <button type="button" id="stop" hidden>Stop</button>
        <label>Start <input name="start" size="11" placeholder="optional"></label>
        <label>End <input name="end" size="11" placeholder="optional"></label>
        <label><input type="checkbox" name="allow_gaps" value="1"> Allow gaps</label>
        <span class="faint">Ctrl+Enter runs it</span>
      </div>
    </form>
    <p><progress id="progress" aria-label="Downloads" hidden></progress> <span id="status" role="status"></span></p>
    <div id="problems" role="alert"></div>
    <div id="result"></div>
  </section>
  <section id="finding" aria-labelledby="tables-title">
    <h2 id="tables-title"><label for="search">Tables and columns</label></h2>
    <input id="search" type="search" placeholder="Search, such as bz or sunspot">
    <p id="found" class="faint" role="status"></p>
    <div id="tables"></div>
  </section>
  <section id="holding" aria-labelledby="cache-title">
    <h2 id="cache-title">In the cache</h2>
    <div id="cache"></div>
  </section>
</main>
<dialog id="receipt" aria-labelledby="receipt-title">
  <h2 id="receipt-title">Receipt</h2>
  <dl></dl>
  <form method="dialog"><button>Close</button></form>
</dialog>
</html>
`;
}

export const STYLE = `
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff; max-width: 90rem; margin: auto; padding: 1rem; }
header { display: flex; flex-wrap: wrap; gap: 0 1rem; align-items: baseline; border-bottom: 1px solid #ccc; }
h1 { margin: 0; font-size: 1.5rem; }
h2 { margin: 1rem 0 0.4rem; font-size: 1.05rem; }
p { margin: 0.4rem 0; }
a, .link { color: #005a8e; }
main { display: grid; grid-template-columns: minmax(0, 1fr); gap: 0 2rem; overflow-wrap: anywhere; }
@media (min-width: 60rem) {
  main { grid-template: auto 1fr / minmax(0, 1fr) 24rem; }
  #finding { grid-area: 1 / 2 / 3; }
}
#tables { max-height: 80vh; overflow-y: auto; }
textarea, #search { width: 100%; }
textarea, code, pre, table { font-family: ui-monospace, monospace; font-size: 0.88rem; }
input, button { font: inherit; }
textarea, input, button { padding: 0.35rem 0.6rem; border: 1px solid #767676; border-radius: 4px; }
button { background: #005a8e; border-color: #005a8e; color: #fff; cursor: pointer; }
.link { background: none; border: 0; padding: 0; text-decoration: underline; }
:focus-visible { outline: 3px solid #e69f00; outline-offset: 1px; }
.controls { display: flex; flex-wrap: wrap; gap: 0.5rem 1rem; align-items: center; margin: 0.4rem 0; }
.faint { color: #666; font-size: 0.88rem; }
.warning, .error { padding: 0.4rem 0.7rem; border-left: 4px solid #e69f00; background: #fff7e6; white-space: pre-wrap; }
.error { border-color: #cc3311; background: #fdeeea; }
.scroll { max-height: 22rem; overflow: auto; border: 1px solid #ccc; }
.plot { overflow-x: auto; }
img { width: 100%; min-width: 44rem; max-width: 1000px; }
table { border-collapse: collapse; }
th, td { padding: 0.15rem 0.7rem; text-align: left; white-space: nowrap; max-width: 40ch; overflow: hidden; text-overflow: ellipsis; }
th { position: sticky; top: 0; background: #eee; }
.double, .integer { text-align: right; }
details { border-bottom: 1px solid #e4e4e4; padding: 0.3rem 0; }
summary { cursor: pointer; }
ul { margin: 0.3rem 0; padding-left: 1.2rem; }
.line { position: relative; display: block; height: 0.8rem; border: 1px solid #888;
  background: repeating-linear-gradient(135deg, #fff 0 4px, #aaa 4px 5px); }
.line span { position: absolute; height: 100%; min-width: 2px; background: #0072b2; }
.ends { display: flex; justify-content: space-between; gap: 1rem; }
dialog { max-width: min(46rem, 94vw); border: 1px solid #888; border-radius: 6px; overflow-wrap: anywhere; }
dt { font-weight: bold; }
dd { margin: 0 0 0.4rem; }
`;

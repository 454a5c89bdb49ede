export const STYLE = `
:root {
  color-scheme: light dark;
  --page: #fff; --text: #1c2128; --muted: #59636e; --rule: #dde2e7; --raised: #f3f5f8;
  --error: #c01c28; --slow: #8a5a00; --focus: #0b62d6; --solid: 0.58; --pale: 0.88;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #14171c; --text: #e4e8ed; --muted: #9ba5b0; --rule: #2d333b; --raised: #1e232a;
    --error: #ff8b85; --slow: #e9b94c; --focus: #6cb0ff; --solid: 0.74; --pale: 0.38;
  }
}
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body { margin: 24px; min-width: 640px; background: var(--page); color: var(--text); font: 14px/1.4 system-ui, sans-serif; }
h1, h2 { margin: 0 0 4px; font-size: 20px; overflow-wrap: anywhere; }
nav, section { margin-bottom: 24px; }
a { color: var(--focus); }
p { display: flex; flex-wrap: wrap; align-items: baseline; gap: 4px 18px; margin: 0 0 10px; }
footer, .facts, .head, dt { color: var(--muted); }
footer, .head, .badge, .details { font-size: 12px; }
kbd { padding: 0 4px; border: 1px solid var(--rule); border-radius: 3px; }
.swatch { display: inline-block; flex: none; width: 10px; height: 10px; margin-right: 6px; border-radius: 2px; }
.swatch, .self { background: oklch(var(--solid) 0.14 var(--hue)); }
.line { display: grid; grid-template-columns: minmax(240px, 40%) 84px 84px 1fr; align-items: center; min-height: 28px; }
.head, [role=treeitem] { border-bottom: 1px solid var(--rule); }
.head { position: sticky; top: 0; z-index: 1; background: var(--page); }
[role=treeitem] { scroll-margin-top: 30px; }
[role=treeitem] > .line { cursor: pointer; }
[role=treeitem] > .line:hover, .details { background: var(--raised); }
[role=treeitem]:focus-visible { outline: 2px solid var(--focus); outline-offset: -2px; }
.label { display: flex; align-items: center; min-width: 0; padding-left: calc(var(--depth) * 14px); }
.name, .badge { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.fold { flex: none; width: 22px; line-height: 28px; color: var(--muted); font-style: normal; text-align: center; }
[aria-expanded=true] .fold::before { content: '▾' / ''; }
[aria-expanded=false] .fold::before { content: '▸' / ''; }
.name { min-width: 3ch; }
.badge { flex: 0 4 auto; min-width: 44px; margin-left: 8px; padding: 0 6px; border: 1px solid; border-radius: 9px; color: var(--muted); }
.error { color: var(--error); }
.slow { color: var(--slow); }
.time { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
.axis, .track { margin: 0 4px 0 20px; }
.axis { display: flex; justify-content: space-between; }
.track { position: relative; height: 28px; overflow-x: clip; overflow-clip-margin: 3px; }
.track i { position: absolute; top: 8px; height: 12px; }
.bar { min-width: 2px; background: oklch(var(--pale) 0.06 var(--hue)); }
.failed { outline: 2px solid var(--error); }
.track .event { top: 4px; height: 20px; border-left: 2px solid var(--text); }
.details { display: flex; flex-wrap: wrap; align-items: start; gap: 8px 40px; padding: 8px 22px; }
dl { display: grid; grid-template-columns: fit-content(260px) 1fr; gap: 2px 12px; margin: 0; }
dt, dd { margin: 0; overflow-wrap: anywhere; white-space: pre-wrap; }
`;

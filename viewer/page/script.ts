/** Folding and keyboard use, after the WAI-ARIA tree pattern. The rows are flat, so that depth costs no nesting. */
export const SCRIPT = `
for (const tree of document.querySelectorAll('[role=tree]')) {
  const rows = [...tree.children];
  const level = (row) => Number(row.ariaLevel);
  let active = rows[0];

  function focus(row) {
    if (!row) return;
    active.tabIndex = -1;
    active = row;
    row.tabIndex = 0;
    row.focus();
  }

  function setExpanded(row, expanded) {
    row.ariaExpanded = String(expanded);
    let foldedAt = Infinity;
    for (const other of rows) {
      other.hidden = level(other) > foldedAt;
      if (!other.hidden) foldedAt = other.ariaExpanded === 'false' ? level(other) : Infinity;
    }
  }

  const toggleDetails = (row) => row.querySelector('.details').toggleAttribute('hidden');

  tree.addEventListener('click', ({ target }) => {
    const row = target.closest('.line')?.parentElement;
    if (!row) return;
    focus(row);
    if (target.matches('.fold') && row.ariaExpanded) setExpanded(row, row.ariaExpanded === 'false');
    else toggleDetails(row);
  });

  tree.addEventListener('keydown', (event) => {
    const row = event.target.closest('[role=treeitem]');
    const visible = rows.filter((other) => !other.hidden);
    const at = visible.indexOf(row);
    const parent = () => visible.slice(0, at).findLast((other) => level(other) < level(row));
    const action = {
      ArrowDown: () => focus(visible[at + 1]),
      ArrowUp: () => focus(visible[at - 1]),
      Home: () => focus(visible[0]),
      End: () => focus(visible.at(-1)),
      ArrowLeft: () => (row.ariaExpanded === 'true' ? setExpanded(row, false) : focus(parent())),
      ArrowRight: () => (row.ariaExpanded === 'false' ? setExpanded(row, true) : row.ariaExpanded && focus(visible[at + 1])),
      Enter: () => toggleDetails(row),
      ' ': () => toggleDetails(row),
    }[event.key];
    if (!action || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    action();
  });
}
`;

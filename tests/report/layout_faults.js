// Lists text that overlaps other text or runs out of its figure, and anything wider than its card.
() => {
  const faults = [];
  const LEADING_PX = 1.5;
  const cross = (a, b) =>
    Math.min(a.right, b.right) > Math.max(a.left, b.left) &&
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > LEADING_PX;
  const within = (a, b) =>
    a.left >= b.left - 1 && a.right <= b.right + 1 && a.top >= b.top - 1 && a.bottom <= b.bottom + 1;

  for (const figure of document.querySelectorAll("figure")) {
    const frame = figure.querySelector(".main-svg").getBoundingClientRect();
    const labels = [...figure.querySelectorAll(".main-svg text")]
      .filter((label) => label.textContent.trim() && !label.closest(".hoverlayer"))
      .map((label) => ({ text: label.textContent, box: label.getBoundingClientRect() }))
      .filter(({ box }) => box.width);
    labels.forEach(({ text, box }, place) => {
      if (!within(box, frame)) faults.push(`${figure.dataset.chart}: "${text}" is cut off`);
      for (const other of labels.slice(0, place)) {
        if (cross(box, other.box)) faults.push(`${figure.dataset.chart}: "${text}" is on "${other.text}"`);
      }
    });
  }
  for (const box of document.querySelectorAll("html, .card, .tile, .scroll")) {
    if (box.scrollWidth > box.clientWidth + 1) faults.push(`too wide: ${box.innerText.slice(0, 40)}`);
  }
  return faults;
}

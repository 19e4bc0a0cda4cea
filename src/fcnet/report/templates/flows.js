// Pointing at a node dims all but its own arcs and their other ends.
function focusOn(picture, node) {
  const near = new Set([node]);
  for (const arc of picture.querySelectorAll(".arc")) {
    const ends = arc.dataset.ends.split(" ");
    if (ends.includes(node)) ends.forEach((end) => near.add(end));
    arc.classList.toggle("dim", node !== undefined && !ends.includes(node));
  }
  for (const box of picture.querySelectorAll(".node")) {
    box.classList.toggle("dim", node !== undefined && !near.has(box.dataset.node));
  }
}

for (const picture of document.querySelectorAll("svg.flows")) {
  picture.addEventListener("pointerover", (event) => {
    focusOn(picture, event.target.closest(".node")?.dataset.node);
  });
  picture.addEventListener("pointerleave", () => focusOn(picture, undefined));
}

// Deep zoom on a page, with its findings and search hits drawn over it.
import OpenSeadragon from "openseadragon";

const data = document.getElementById("viewer-data");
if (data) show(JSON.parse(data.textContent));

function show({ info, image, width, height, marks }) {
  const element = document.getElementById("viewer");
  const viewer = OpenSeadragon({
    element,
    drawer: "canvas", // WebGL refuses images from libraries that send no CORS header
    showNavigationControl: false,
    maxZoomPixelRatio: 2.5,
    gestureSettingsMouse: { clickToZoom: false, dblClickToZoom: true },
  });

  // Where the library's tiles fail, the whole image will do.
  const sources = [info, { type: "image", url: image }].filter(Boolean);
  const openNext = () => {
    if (sources.length) viewer.open(sources.shift());
    else document.getElementById("no-image").hidden = false;
  };
  viewer.addHandler("open-failed", openNext);
  viewer.addOnceHandler("tile-load-failed", openNext);
  viewer.addHandler("open", () => {
    element.querySelector(".openseadragon-message")?.remove();
    // Boxes are in the pixels that were analysed, which need not be those of the image shown.
    const bounds = viewer.world.getItemAt(0).getBounds();
    const [sx, sy] = [bounds.width / width, bounds.height / height];
    for (const mark of marks) {
      const [x, y, w, h] = mark.box;
      viewer.addOverlay(markElement(mark), new OpenSeadragon.Rect(x * sx, y * sy, w * sx, h * sy));
    }
  });
  openNext();

  const controls = document.querySelector(".zoom");
  controls.hidden = false;
  controls.addEventListener("click", ({ target }) => {
    if (target.dataset.zoom === "home") viewer.viewport.goHome();
    else if (target.dataset.zoom) viewer.viewport.zoomBy(Number(target.dataset.zoom)).applyConstraints();
    else if (target.id === "show-marks") element.classList.toggle("unmarked", !target.checked);
  });
}

function markElement({ id, kind }) {
  const mark = document.createElement("div");
  mark.className = `mark ${kind}`;
  if (id) mark.dataset.finding = id;
  return mark;
}

// A finding, its box on the scan and the word on which it hangs light up together.
for (const event of ["pointerover", "focusin"]) {
  document.addEventListener(event, ({ target }) => {
    const id = target.closest("[data-finding]")?.dataset.finding;
    for (const part of document.querySelectorAll("[data-finding]")) part.classList.toggle("lit", part.dataset.finding === id);
  });
}

// Deep zoom on a page. Boxes are in the pixels that were analysed, which need not be those of the image shown.
import OpenSeadragon from "openseadragon";

// OpenSeadragon would add a style sheet of its own, which our content security policy refuses, unless it finds this.
const marker = document.createElementNS(null, "style"); // outside HTML, so it is no style sheet itself
marker.setAttribute("data-openseadragon-mobile-css", "");
document.head.append(marker);

// Returns an SVG of a polygon that fills the element of its box.
function outline(box, polygon) {
  const [svg, shape] = ["svg", "polygon"].map((name) => document.createElementNS("http://www.w3.org/2000/svg", name));
  svg.setAttribute("viewBox", box.join(" "));
  svg.setAttribute("preserveAspectRatio", "none");
  shape.setAttribute("points", polygon.join(" "));
  svg.append(shape);
  return svg;
}

export class Scan {
  #viewer;
  #size;
  #marks = [];
  #draft;
  #stopDrawing;

  constructor(element, state, { info, image, size, rotation }) {
    this.#size = size;
    this.#viewer = OpenSeadragon({
      element,
      drawer: "canvas", // WebGL refuses images from libraries that send no CORS header
      degrees: rotation, // the marks turn with the page
      showNavigationControl: false,
      maxZoomPixelRatio: 2.5,
      gestureSettingsMouse: { clickToZoom: false, dblClickToZoom: true },
    });
    this.#viewer.canvas.setAttribute("role", "group");
    this.#viewer.canvas.setAttribute("aria-label", "The scan: + and − zoom, and the arrows move it once it is enlarged");
    // While the whole page is in view there is nowhere to move to, and the arrows turn the page.
    this.#viewer.addHandler("canvas-key", (event) => {
      const { viewport } = this.#viewer;
      event.preventHorizontalPan = event.preventDefaultAction =
        event.originalEvent.key.startsWith("Arrow") && viewport.getZoom() <= viewport.getHomeZoom() * 1.01;
    });

    // The viewer takes every click for itself, so that a drag can begin on a link too.
    this.#viewer.addHandler("canvas-click", ({ quick, originalTarget, originalEvent }) => {
      const link = quick && !this.#stopDrawing && originalTarget.closest?.("a.mark");
      if (link && (originalEvent.ctrlKey || originalEvent.metaKey)) window.open(link.href);
      else if (link) location.assign(link.href);
    });

    // Where the library's tiles fail, the whole image will do.
    const sources = [info, { type: "image", url: image }].filter(Boolean);
    const openNext = () => {
      if (sources.length) this.#viewer.open(sources.shift());
      else state.textContent = "The scan could not be loaded from its library. The text is unaffected.";
    };
    this.#viewer.addHandler("open-failed", openNext);
    this.#viewer.addOnceHandler("tile-load-failed", openNext);
    this.#viewer.addHandler("tile-loaded", () => (state.hidden = true));
    this.#viewer.addHandler("open", () => {
      this.show(this.#marks);
      const chosen = this.#marks.find((mark) => mark.kind.includes("chosen"));
      if (chosen) this.#closeIn(chosen.box);
    });
    openNext();
  }

  show(marks) {
    this.#marks = marks;
    this.#stopDrawing?.();
    if (!this.#viewer.isOpen()) return;
    this.#viewer.clearOverlays();
    for (const { id, kind, box, polygon, href, title } of marks) {
      const mark = Object.assign(document.createElement(href ? "a" : "div"), { className: `mark ${kind}` });
      // The text has the same links for keyboards and screen readers.
      if (href) Object.assign(mark, { href, title, tabIndex: -1, ariaHidden: "true", draggable: false });
      if (id) mark.dataset.finding = id;
      if (polygon?.length) mark.append(outline(box, polygon));
      this.#viewer.addOverlay(mark, this.#rect(box));
    }
  }

  zoom(factor) {
    if (factor) this.#viewer.viewport.zoomBy(factor).applyConstraints();
    else this.#viewer.viewport.goHome();
  }

  // Resolves with the box that is dragged out next, or with nothing if that is called off.
  draw() {
    this.#stopDrawing?.();
    return new Promise((resolve) => {
      let start, box;
      const handlers = {
        "canvas-press": ({ position }) => (start = this.#point(position)),
        "canvas-drag": (event) => {
          event.preventDefaultAction = true;
          const end = this.#point(event.position);
          box = [0, 1].map((i) => Math.min(start[i], end[i])).concat([0, 1].map((i) => Math.abs(start[i] - end[i]) || 1));
          this.sketch(box);
        },
        "canvas-release": () => box && this.#stopDrawing(box),
      };
      for (const entry of Object.entries(handlers)) this.#viewer.addHandler(...entry);
      this.#viewer.element.classList.add("drawing");
      this.#stopDrawing = (drawn) => {
        for (const entry of Object.entries(handlers)) this.#viewer.removeHandler(...entry);
        this.#viewer.element.classList.remove("drawing");
        this.#stopDrawing = undefined;
        resolve(drawn);
      };
    });
  }

  stopDrawing() {
    this.#stopDrawing?.();
  }

  sketch(box) {
    if (!this.#viewer.isOpen()) return;
    if (this.#draft) this.#viewer.removeOverlay(this.#draft);
    this.#draft = Object.assign(document.createElement("div"), { className: "mark draft-box" });
    this.#viewer.addOverlay(this.#draft, this.#rect(box));
  }

  #closeIn([x, y, w, h]) {
    const margin = Math.max(40, (this.#size[0] / 2 - w) / 2);
    const around = this.#rect([x - margin, y - margin, w + 2 * margin, h + 2 * margin]);
    this.#viewer.viewport.fitBoundsWithConstraints(around, true);
  }

  #scales() {
    const { width, height } = this.#viewer.world.getItemAt(0).getBounds();
    return [width / this.#size[0], height / this.#size[1]];
  }

  #rect([x, y, w, h]) {
    const [sx, sy] = this.#scales();
    return new OpenSeadragon.Rect(x * sx, y * sy, w * sx, h * sy);
  }

  #point(position) {
    const { x, y } = this.#viewer.viewport.pointFromPixel(position, true);
    return this.#scales().map((scale, i) => Math.round(Math.min(Math.max([x, y][i] / scale, 0), this.#size[i])));
  }
}

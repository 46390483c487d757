// A layer that paints itself on one canvas. Thousands of markers as elements would stall the page.
"use strict";

const MAP_FONT = getComputedStyle(document.body).fontFamily;

function isPrinting() {
  return document.body.classList.contains("printing");
}

/** A point on the map at zoom 0. At any other zoom it only needs scaling. */
function projected(point) {
  return map.project(point, 0);
}

/** `paint(pen, view)` is called after each move. `view.at` turns a projected point into pixels. */
const CanvasLayer = L.Layer.extend({
  // The share of the map's size that is painted beyond each edge, to be seen while dragging.
  margin: 0.15,

  initialize(name, zIndex, paint) {
    map.createPane(name).style.zIndex = zIndex;
    this.canvas = L.DomUtil.create("canvas", "leaflet-zoom-animated", map.getPane(name));
    this.paint = paint;
  },

  getEvents() {
    return {
      moveend: this.redraw,
      zoomanim: (event) => this.follow(event.center, event.zoom),
      zoom: () => this.follow(map.getCenter(), map.getZoom()),
    };
  },

  onAdd() {
    this.redraw();
  },

  onRemove() {
    this.canvas.remove();
  },

  redraw() {
    const offset = map.getSize().multiplyBy(this.margin).round();
    const size = map.getSize().add(offset.multiplyBy(2));
    const corner = map.containerPointToLayerPoint(offset.multiplyBy(-1));
    const origin = corner.add(map.getPixelOrigin());
    // A power of two on paper, since Chromium rounds any other scale and the layers drift apart.
    const sharpness = isPrinting() ? 2 : devicePixelRatio;
    this.zoom = map.getZoom();
    this.corner = map.layerPointToLatLng(corner);
    Object.assign(this.canvas, { width: size.x * sharpness, height: size.y * sharpness });
    Object.assign(this.canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    L.DomUtil.setPosition(this.canvas, corner);

    const pen = this.canvas.getContext("2d");
    pen.scale(sharpness, sharpness);
    Object.assign(pen, { lineJoin: "round", textAlign: "center", textBaseline: "middle" });
    const scale = 2 ** this.zoom;
    this.paint(pen, {
      zoom: this.zoom,
      scale,
      origin,
      corner,
      size,
      at: ({ x, y }) => ({ x: x * scale - origin.x, y: y * scale - origin.y }),
      holds: ({ x, y }) => x >= 0 && y >= 0 && x <= size.x && y <= size.y,
    });
  },

  /** Stretch what is painted while the map zooms. */
  follow(centre, zoom) {
    const fromCentre = map.project(this.corner, zoom).subtract(map.project(centre, zoom));
    const corner = map.containerPointToLayerPoint(fromCentre.add(map.getSize().divideBy(2)));
    L.DomUtil.setTransform(this.canvas, corner, map.getZoomScale(zoom, this.zoom));
  },
});

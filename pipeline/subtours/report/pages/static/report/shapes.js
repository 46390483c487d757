// Drawing on a canvas. Points are `{x, y}` in pixels.
"use strict";

function polygon(pen, { x, y }, corners) {
  for (const [right, down] of corners) pen.lineTo(x + right, y + down);
  pen.closePath();
}

function box(pen, { x, y }, width, height, radius) {
  pen.roundRect(x - width / 2, y - height / 2, width, height, radius);
}

function triangle(pen, centre, size) {
  const [side, base] = [0.58 * size, 0.35 * size];
  polygon(pen, centre, [
    [0, base - size],
    [side, base],
    [-side, base],
  ]);
}

// Each kind of mark has a shape of its own, so that none is told by colour alone.
const SHAPES = {
  round: (pen, centre, width, height) => box(pen, centre, width, height, height / 2),
  square: (pen, centre, width, height) => box(pen, centre, width, height, height / 5),
  up: (pen, centre, width) => triangle(pen, centre, width),
  down: (pen, centre, width) => triangle(pen, centre, -width),
  pointed(pen, centre, width, height) {
    const [outer, inner, edge] = [width / 2, Math.max(0, width / 2 - 6), height / 2];
    const top = [
      [-outer, 0],
      [-inner, -edge],
      [inner, -edge],
    ];
    polygon(pen, centre, [...top, ...top.map(([right, down]) => [-right, -down])]);
  },
};

function paintShape(pen, { shape, fill, edge }, centre, width, height) {
  Object.assign(pen, { fillStyle: fill, strokeStyle: edge, lineWidth: height > 8 ? 1.7 : 1.3 });
  pen.beginPath();
  SHAPES[shape](pen, centre, width, height);
  pen.fill();
  pen.stroke();
}

function paintLink(pen, from, to, colour, dashes = []) {
  if (Math.hypot(to.x - from.x, to.y - from.y) < 3) return;
  Object.assign(pen, { strokeStyle: colour, lineWidth: 1.2 });
  pen.setLineDash(dashes);
  pen.beginPath();
  pen.moveTo(from.x, from.y);
  pen.lineTo(to.x, to.y);
  pen.stroke();
  pen.setLineDash([]);
}

/** An arrowhead that points along the unit vector `heading`. */
function paintArrow(pen, centre, heading, colour) {
  const turned = ([ahead, side]) => [
    ahead * heading.x - side * heading.y,
    ahead * heading.y + side * heading.x,
  ];
  Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 2 });
  pen.beginPath();
  polygon(
    pen,
    centre,
    [
      [6, 0],
      [-4, 5],
      [-1.5, 0],
      [-4, -5],
    ].map(turned),
  );
  pen.stroke();
  pen.fill();
}

/** The parts of a canvas that labels have taken, in squares of a few pixels. */
class Space {
  static SQUARE = 3;
  taken = new Set();

  /** Take the box around a centre if all of it is free, and say whether it was. */
  claim({ x, y }, width, height) {
    const square = (pixels) => Math.round(pixels / Space.SQUARE);
    const wanted = [];
    for (let column = square(x - width / 2); column < square(x + width / 2); column++) {
      for (let row = square(y - height / 2); row < square(y + height / 2); row++) {
        if (this.taken.has(column * 8192 + row)) return false;
        wanted.push(column * 8192 + row);
      }
    }
    for (const key of wanted) this.taken.add(key);
    return true;
  }
}

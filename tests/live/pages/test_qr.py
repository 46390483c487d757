"""The page's own QR reader, against codes that another library has made."""

import random

import numpy as np
import segno
from scipy import ndimage

from subtours.report.codes import bag_code, parcel_code
from tests.live.days import DATE

DECODE = """async (codes) => {
  const { decode } = await import("./static/qr_decoder.js");
  return codes.map((rows) => decode((rows.length - 17) / 4, (x, y) => Number(rows[y][x])));
}"""
READ = """async (picture) => {
  const { readCode } = await import("./static/qr_finder.js");
  const side = Math.sqrt(picture.length);
  const data = new Uint8Array(4 * picture.length).map((_, at) => picture.charCodeAt(at >> 2));
  return readCode({ data, width: side, height: side });
}"""


def as_text(pixels):
    return pixels.astype(np.uint8).tobytes().decode("latin-1")


def photo(text, seed, side=320):
    """Turned, tilted, blurred, noisy and partly in shadow, with 4 to 6 pixels for each module."""
    rng = np.random.default_rng(seed)
    modules = np.array(segno.make_qr(text, error="m", encoding="utf-8").matrix, dtype=float)
    y, x = np.mgrid[:side, :side] - side / 2 + rng.uniform(-15, 15, (2, 1, 1))
    depth = 1 + (rng.uniform(-0.25, 0.25) * x + rng.uniform(-0.25, 0.25) * y) / side
    grid = (x + 1j * y) * np.exp(1j * rng.uniform(0, 7)) / depth / rng.uniform(4, 6)
    places = np.array([grid.imag, grid.real]) + len(modules) / 2
    ink = ndimage.map_coordinates(modules, places, order=0, mode="grid-constant")
    light = 0.75 + 0.4 * x / side
    pixels = ndimage.gaussian_filter((230 - 180 * ink) * light, rng.uniform(0.5, 1.2))
    return as_text(np.clip(pixels + rng.normal(0, 4, pixels.shape), 0, 255))


def test_codes_of_each_size_are_read_and_never_misread(phone):
    page, rng, texts, codes = phone("A"), random.Random(1), [], []
    for version in range(1, 10):
        for level in "LMQH":
            letters = rng.choice(["0123456789", "BAG:-12", "aä/x"])
            texts.append("".join(rng.choices(letters, k=3 * version)))
            options = {"version": version, "error": level, "mask": len(texts) % 8}
            code = segno.make_qr(texts[-1], encoding="utf-8", boost_error=False, **options)
            codes.append(np.array(code.matrix))

    def decoded(flips):
        damaged = [code.copy() for code in codes]
        for code in damaged:
            for _ in range(flips):
                code[rng.randrange(9, len(code)), rng.randrange(9, len(code))] ^= 1
        return page.evaluate(DECODE, [[as_text(row + 48) for row in code] for code in damaged])

    assert decoded(0) == decoded(2) == texts
    found = decoded(30)
    assert all(read in (text, None) for read, text in zip(found, texts, strict=True))
    assert 5 < found.count(None) < 30

    labels = [bag_code(DATE, "A1"), parcel_code(DATE, "Käse 12"), parcel_code(DATE, "x" * 80)]
    for seed, text in enumerate(labels * 3):
        assert page.evaluate(READ, photo(text, seed)) == text, seed
    assert page.evaluate(READ, as_text(np.random.default_rng(1).integers(0, 256, 200**2))) is None

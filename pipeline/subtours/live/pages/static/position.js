// Sends the phone's position, only while its driver has switched that on. The switch holds for
// the route's date, so that nobody is followed on the next day without having chosen it.

import { repeat, request } from "./connection.js";
import * as storage from "./storage.js";

const INTERVAL_SECONDS = 15;

export const canLocate = isSecureContext && "geolocation" in navigator;
export const position = { isOn: false, problem: null };
let date, onChange, sendNow;

export function startPosition(listener) {
  onChange = listener;
  sendNow = repeat(send);
}

export function followDate(routeDate) {
  date = routeDate;
  const isOn = Boolean(date) && storage.read("position")?.date === date;
  if (isOn !== position.isOn) setTimeout(sendNow);
  position.isOn = isOn;
}

export function sharePosition(isOn) {
  storage.write("position", isOn ? { date } : { mustWithdraw: true });
  position.problem = null;
  onChange();
}

function locate() {
  const options = { enableHighAccuracy: true, maximumAge: 5000, timeout: 10_000 };
  return new Promise((resolve) =>
    navigator.geolocation.getCurrentPosition(resolve, resolve, options),
  );
}

async function send() {
  if (storage.read("position")?.mustWithdraw) {
    const { status } = await request("position", { json: { share: false } });
    if (status >= 200 && status < 300 && !position.isOn) storage.remove("position");
  } else if (position.isOn) {
    const { coords, code, PERMISSION_DENIED } = await locate();
    const isDenied = !coords && code === PERMISSION_DENIED;
    if (isDenied) sharePosition(false);
    position.problem = coords ? null : isDenied ? "denied" : "unknown";
    onChange();
    if (coords && position.isOn) {
      const { latitude: lat, longitude: lon, accuracy } = coords;
      await request("position", { json: { share: true, lat, lon, accuracy } });
    }
  }
  return INTERVAL_SECONDS;
}

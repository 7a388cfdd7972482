// How another view gives the explorer something to draw, whether or not it is mounted yet.

import type { Found } from "../graph/scene";
import { navigate } from "../store";

let waiting: Found | undefined;

export function openInExplorer(found: Found): void {
  waiting = found;
  navigate("explore");
}

export function takeHandover(): Found | undefined {
  const found = waiting;
  waiting = undefined;
  return found;
}

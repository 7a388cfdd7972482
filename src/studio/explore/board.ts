// What the explorer has drawn and selected, and the scenes that Undo goes back to.

import { useReducer } from "preact/hooks";
import { EMPTY_SCENE, type Found, type Scene, withFound, without } from "../graph/scene";
import type { GraphSchema } from "../schema";

const MOST_UNDONE = 30;

export interface Board {
  scene: Scene;
  earlier: Scene[];
  selected?: string;
  marked?: ReadonlySet<string>;
  /** The last addition did not fit. */
  full?: boolean;
}

export type Change =
  | { kind: "add"; schema: GraphSchema; found: Found; selected?: string; marked?: ReadonlySet<string> }
  | { kind: "remove"; gone: (key: string, type: string) => boolean }
  | { kind: "select"; selected?: string }
  | { kind: "undo" };

const size = ({ vertices, edges }: Scene) => vertices.size + edges.size;

function moveTo(board: Board, scene: Scene): Board {
  const earlier =
    size(scene) === size(board.scene) ? board.earlier : [...board.earlier, board.scene].slice(-MOST_UNDONE);
  return { scene, earlier, selected: board.selected };
}

function apply(board: Board, change: Change): Board {
  switch (change.kind) {
    case "add": {
      const { scene, complete } = withFound(change.schema, board.scene, change.found);
      const selected = change.marked ? undefined : (change.selected ?? board.selected);
      return { ...moveTo(board, scene), selected, marked: change.marked, full: !complete };
    }
    case "remove":
      return moveTo(board, without(board.scene, change.gone));
    case "select":
      return { ...board, selected: change.selected, marked: change.selected === undefined ? undefined : board.marked };
    case "undo":
      return {
        scene: board.earlier.at(-1) ?? board.scene,
        earlier: board.earlier.slice(0, -1),
        selected: board.selected,
      };
  }
}

export function useBoard(): [Board, (change: Change) => void] {
  return useReducer(apply, { scene: EMPTY_SCENE, earlier: [] });
}

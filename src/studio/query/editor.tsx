// CodeMirror, as an editor of GSQL and as a viewer of long text.

import { acceptCompletion, autocompletion, closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { lintGutter, setDiagnostics } from "@codemirror/lint";
import { search, searchKeymap } from "@codemirror/search";
import { EditorState, type Extension } from "@codemirror/state";
import { EditorView, highlightActiveLineGutter, keymap, lineNumbers, placeholder } from "@codemirror/view";
import type { RefObject } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import type { ApiError } from "../api";
import type { GraphSchema } from "../schema";
import { complete } from "./completion";
import { gsql } from "./language";
import { rangeAt } from "./position";

const common = (label: string): Extension => [
  EditorView.contentAttributes.of({ "aria-label": label, tabindex: "0" }),
  search({ top: true }),
  keymap.of([...searchKeymap, ...defaultKeymap]),
];

interface Props {
  /** Gets the view, for as long as it is mounted. */
  view: RefObject<EditorView | null>;
  initialText: string;
  schema: GraphSchema;
  queries: string[];
  /** An error in the present text. */
  problem?: ApiError;
  onChange: (text: string) => void;
}

export function Editor(props: Props) {
  const { view, initialText, problem } = props;
  const parent = useRef<HTMLDivElement>(null);
  const latest = useRef(props);
  latest.current = props;

  useLayoutEffect(() => {
    const made = new EditorView({
      parent: parent.current!,
      doc: initialText,
      extensions: [
        // The view around the editor runs on Mod-Enter. Tab indents nothing, so that it can leave.
        keymap.of([
          { key: "Mod-Enter", run: () => true },
          { key: "Tab", run: acceptCompletion },
        ]),
        keymap.of([...closeBracketsKeymap, ...historyKeymap]),
        common("GSQL"),
        gsql,
        EditorView.lineWrapping,
        lintGutter(),
        lineNumbers(),
        highlightActiveLineGutter(),
        history(),
        bracketMatching(),
        closeBrackets(),
        placeholder("Write GSQL or SQL here"),
        autocompletion({
          icons: false,
          override: [(context) => complete(latest.current.schema, latest.current.queries, context)],
        }),
        EditorView.updateListener.of(
          ({ docChanged, state }) => docChanged && latest.current.onChange(state.doc.toString()),
        ),
      ],
    });
    view.current = made;
    return () => made.destroy();
  }, []);

  useLayoutEffect(() => {
    const { state } = view.current!;
    const message = [problem?.message, problem?.detail, problem?.hint].filter(Boolean).join("\n");
    const range = problem?.position ? [rangeAt(state.doc.toString(), problem.position)] : [];
    view.current!.dispatch(
      setDiagnostics(
        state,
        range.map((each) => ({ ...each, severity: "error", message })),
      ),
    );
  }, [problem]);

  return <div ref={parent} class="editor" />;
}

export function goTo(view: EditorView, position: number): void {
  const { from, to } = rangeAt(view.state.doc.toString(), position);
  view.dispatch({ selection: { anchor: from, head: to }, scrollIntoView: true });
  view.focus();
}

/** It lays out only the lines in view, so the text may be very long. */
export function Viewer({ label, text, language }: { label: string; text: string; language: Extension }) {
  const parent = useRef<HTMLDivElement>(null);

  useLayoutEffect(() => {
    const extensions = [common(label), language, lineNumbers(), EditorState.readOnly.of(true)];
    const view = new EditorView({ parent: parent.current!, doc: text, extensions });
    return () => view.destroy();
  }, [label, text, language]);
  return <div ref={parent} class="editor" />;
}

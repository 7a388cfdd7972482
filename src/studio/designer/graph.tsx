import { useState } from "preact/hooks";
import { run } from "../api";
import { gsqlName } from "../quote";
import { navigate, refresh } from "../store";
import { useAction } from "../ui/action";
import { Button, Dialog, ErrorBox, Field } from "../ui/components";
import { Script } from "../ui/script";

export function NewGraphDialog({ onClose }: { onClose: () => void }) {
  const [text, setText] = useState("");
  const action = useAction();
  const name = text.trim();
  const script = `CREATE GRAPH ${name ? gsqlName(name) : "…"} ()`;

  function create(event: Event) {
    event.preventDefault();
    void action.start(async () => {
      await run({ script });
      await refresh(name);
      navigate("schema");
      onClose();
    });
  }

  return (
    <Dialog title="New graph" onClose={onClose}>
      <form class="stack" onSubmit={create} onInput={action.reset}>
        <Field label="Name">
          <input value={text} required spellcheck={false} onInput={(event) => setText(event.currentTarget.value)} />
        </Field>
        <Script text={script} error={action.error} />
        <ErrorBox error={action.error} />
        <div class="actions">
          <Button onClick={onClose}>Cancel</Button>
          <Button kind="primary" type="submit" busy={action.busy} disabled={!name}>Create graph</Button>
        </div>
      </form>
    </Dialog>
  );
}

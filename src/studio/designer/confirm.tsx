import { useAction } from "../ui/action";
import { Button, Dialog, ErrorBox } from "../ui/components";
import { Script } from "../ui/script";

/** A change that destroys data. */
export interface Loss {
  title: string;
  consequence: string;
  verb: string;
  script: string;
}

interface Props {
  loss: Loss;
  apply: (script: string) => Promise<void>;
  onClose: () => void;
}

export function ConfirmDialog({ loss, apply, onClose }: Props) {
  const action = useAction();

  return (
    <Dialog title={loss.title} onClose={onClose}>
      <div class="stack">
        <p>{loss.consequence} This cannot be undone.</p>
        <Script text={loss.script} error={action.error} />
        <ErrorBox error={action.error} />
        <div class="actions">
          <Button onClick={onClose}>Cancel</Button>
          <Button kind="danger" busy={action.busy} onClick={() => action.start(() => apply(loss.script).then(onClose))}>
            {loss.verb}
          </Button>
        </div>
      </div>
    </Dialog>
  );
}

import { LockKeyhole } from 'lucide-react';
import { useState } from 'react';
import type { FailureData } from '../../../shared/failure.ts';
import { withSpacesHint } from '../../../shared/text/spaces-hint.ts';
import { useAction } from '../../bridge/use-action.ts';
import { Button } from '../../ui/button.tsx';
import { FailureNotice } from '../../ui/feedback.tsx';
import { Form, TextField } from '../../ui/fields.tsx';
import { Tile } from '../../ui/layout.tsx';

const WRONG = 'That passphrase does not open your key.';

export function UnlockScreen() {
  const [passphrase, setPassphrase] = useState('');
  const [refusal, setRefusal] = useState(WRONG);
  const unlock = useAction();

  function submit() {
    unlock.run('vault.unlock', { passphrase });
    setRefusal(withSpacesHint(WRONG, passphrase));
    setPassphrase('');
  }

  return (
    <div className="centred">
      <header>
        <Tile icon={LockKeyhole} />
        <h1>Unlock Lanyard</h1>
        <p className="muted">
          Your key is in a file that only your passphrase opens. Until then, nothing is pulled or
          renewed.
        </p>
      </header>
      <div className="card padded">
        <Form onSubmit={submit}>
          <TextField
            label="Passphrase"
            type="password"
            value={passphrase}
            onChange={setPassphrase}
            autoFocus
            isRequired
          />
          <FailureNotice failure={unlock.failure && simplifyFailure(unlock.failure, refusal)} />
          <Button look="primary" type="submit" isPending={unlock.running}>
            Unlock
          </Button>
        </Form>
      </div>
    </div>
  );
}

/** A wrong passphrase is nearly always a typo, so move the file's path under "Details". */
function simplifyFailure(failure: FailureData, message: string): FailureData {
  if (failure.code !== 'vault.wrong-passphrase') return failure;
  return {
    ...failure,
    message,
    next: 'Check Caps Lock and the keyboard’s language, and try again.',
    details: failure.message,
  };
}

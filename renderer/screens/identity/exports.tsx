import { useState } from 'react';
import {
  type CertificateView,
  type ExportFormat,
  exportFormatNames,
  exportFormats,
} from '../../../shared/model/certificate.ts';
import { useAction } from '../../bridge/use-action.ts';
import { useQuery } from '../../bridge/use-query.ts';
import { ActionFeedback } from '../../prompts/prompt.tsx';
import { Button, CopyButton } from '../../ui/button.tsx';
import { FailureNotice, Notice } from '../../ui/feedback.tsx';
import { Checkbox, Choice, Form } from '../../ui/fields.tsx';
import { Item, List, Section } from '../../ui/layout.tsx';
import { Sheet } from '../../ui/overlays.tsx';
import { pemOf } from './details.tsx';

export function ExportSheet({ chain, onClose }: { chain: CertificateView[]; onClose: () => void }) {
  const allowsKey = useQuery('exports.view', undefined).value?.allowsKey;
  const [format, setFormat] = useState<ExportFormat>('pem');
  const [legacy, setLegacy] = useState(false);
  const [keepFresh, setKeepFresh] = useState(false);
  const [saved, setSaved] = useState<string>();
  const action = useAction();

  const choices = exportFormatNames.map((value) => {
    const { label, holdsKey } = exportFormats[value];
    return { value, label, disabled: holdsKey && allowsKey === false };
  });

  function save() {
    setSaved(undefined);
    const choice = { format, legacy: legacy && format === 'p12', keepFresh };
    action.run('exports.save', choice, ({ path }) => setSaved(path));
  }

  return (
    <Sheet title="Export" onClose={onClose}>
      <ActionFeedback action={action} />
      {saved && <Notice tone="good" title={`Saved as ${saved}`} />}
      <Form onSubmit={save}>
        <Choice label="What to export" choices={choices} value={format} onChange={setFormat} />
        {allowsKey === false && (
          <p className="muted small">Your organisation does not allow the key to be exported.</p>
        )}
        <div className="stack tight">
          <Checkbox isSelected={keepFresh} onChange={setKeepFresh}>
            Write the file again after each renewal
          </Checkbox>
          {format === 'p12' && (
            <Checkbox isSelected={legacy} onChange={setLegacy}>
              Weaker encryption, for old programs
            </Checkbox>
          )}
        </div>
        <div className="row end">
          {(format === 'pem' || format === 'chain') && (
            <CopyButton
              showLabel
              label="Copy"
              text={pemOf(format === 'pem' ? chain.slice(0, 1) : chain)}
            />
          )}
          <Button look="primary" type="submit" isPending={action.running}>
            Save…
          </Button>
        </div>
      </Form>
    </Sheet>
  );
}

export function AutoExports() {
  const kept = useQuery('exports.view', undefined, 'identity').value?.kept ?? [];
  const action = useAction();
  if (kept.length === 0) return null;
  return (
    <Section title="Auto-exports" subtitle="These files are written again after each renewal.">
      <FailureNotice failure={action.failure} />
      <List>
        {kept.map(({ id, path, format, problem }) => (
          <Item
            key={id}
            title={exportFormats[format].label}
            subtitle={path}
            actions={
              <Button onPress={() => action.run('exports.stopAutoExport', { export: id })}>
                Stop
              </Button>
            }
          >
            {problem && <Notice tone="warning" title={`It is out of date. ${problem}`} />}
          </Item>
        ))}
      </List>
    </Section>
  );
}

import { ArrowDownToLine, BookOpen } from 'lucide-react';
import { useState } from 'react';
import type { InputOf } from '../../../shared/ipc/channels.ts';
import { foundNothing, type QueryPreview } from '../../../shared/sources/datawave/model.ts';
import { count, escapeControls } from '../../../shared/text/format.ts';
import { useAction } from '../../bridge/use-action.ts';
import { useQuery } from '../../bridge/use-query.ts';
import { ActionFeedback } from '../../prompts/prompt.tsx';
import { Button } from '../../ui/button.tsx';
import { Loaded, Notice, Tag } from '../../ui/feedback.tsx';
import { Checkbox, Choice, Form, TextField } from '../../ui/fields.tsx';
import { Sheet } from '../../ui/overlays.tsx';
import { LinesField, Notices, Rows, type SheetProps } from '../parts.tsx';
import { DictionarySheet } from './dictionary.tsx';

type QueryForm = InputOf<'datawave.preview'>['query'];
type Draft = Omit<QueryForm, 'kind' | 'source' | 'auths'> & { purpose: string; leftOut: string[] };
type Props = SheetProps<Draft> & { hasDictionary: boolean };

const WEEK_MS = 7 * 86_400_000;
const EXAMPLES = { jexl: "PLACE == 'Brook End'", lucene: 'PLACE:"Brook End"' };

export function blankQuery(): Draft {
  const day = (time: number) => new Date(time).toISOString().slice(0, 10);
  const [begin, end] = [day(Date.now() - WEEK_MS), day(Date.now())];
  return { query: '', syntax: 'jexl', begin, end, format: 'records', purpose: '', leftOut: [] };
}

export function QuerySheet(props: Props) {
  const { source, onClose } = props;
  return (
    <Sheet title="Query" name={source} wide onClose={onClose}>
      <Loaded query={useQuery('datawave.whoami', { source })} waiting="Logging in">
        {({ user }) => <Query {...props} userAuths={user.auths} />}
      </Loaded>
    </Sheet>
  );
}

function Query({
  source,
  draft,
  change,
  onClose,
  hasDictionary,
  userAuths,
}: Props & { userAuths: string[] }) {
  const action = useAction();
  const [preview, setPreview] = useState<QueryPreview>();
  const [lookingUp, setLookingUp] = useState(false);
  const { purpose, leftOut, ...typed } = draft;
  const auths = userAuths.filter((auth) => !leftOut.includes(auth));
  const form: QueryForm = { kind: 'datawave', source, ...typed, auths };
  const runPreview = () => {
    setPreview(undefined);
    action.run('datawave.preview', { query: form }, setPreview);
  };
  const toggle = (auth: string, on: boolean) =>
    change({ leftOut: on ? leftOut.filter((each) => each !== auth) : [...leftOut, auth] });

  return (
    <>
      <Form onSubmit={runPreview}>
        <LinesField
          label="Query"
          placeholder={EXAMPLES[draft.syntax]}
          autoFocus
          value={draft.query}
          onChange={(query) => change({ query })}
        />
        <div className="side-by-side">
          <TextField
            label="Beginning"
            type="date"
            hint="In the server's time zone."
            value={draft.begin}
            onChange={(begin) => change({ begin })}
          />
          <TextField
            label="End"
            type="date"
            hint="This day is included."
            value={draft.end}
            onChange={(end) => change({ end })}
          />
          <TextField
            label="Purpose"
            hint="It goes on the receipt."
            value={purpose}
            onChange={(text) => change({ purpose: text })}
          />
        </div>
        <div className="side-by-side">
          <Choice
            label="Syntax"
            choices={[
              { value: 'jexl', label: 'JEXL' },
              { value: 'lucene', label: 'Lucene' },
            ]}
            value={draft.syntax}
            onChange={(syntax) => change({ syntax })}
          />
          <Choice
            label="Save as"
            choices={[
              { value: 'records', label: 'Records' },
              { value: 'csv', label: 'CSV, with the markings' },
            ]}
            value={draft.format}
            onChange={(format) => change({ format })}
          />
          <div className="field" role="group" aria-label="Authorizations">
            <span className="react-aria-Label">Authorizations</span>
            <div className="row wrap">
              {userAuths.map((auth) => (
                <Checkbox
                  key={auth}
                  isSelected={auths.includes(auth)}
                  onChange={(on) => toggle(auth, on)}
                >
                  {escapeControls(auth)}
                </Checkbox>
              ))}
            </div>
          </div>
        </div>
        <div className="row wrap">
          <div className="grow">
            {hasDictionary && (
              <Button look="quiet" icon={BookOpen} onPress={() => setLookingUp(true)}>
                Dictionary
              </Button>
            )}
          </div>
          <Button type="submit" isPending={action.channel === 'datawave.preview'}>
            Preview
          </Button>
          <Button
            look="primary"
            icon={ArrowDownToLine}
            onPress={() => action.run('queries.pull', { query: form, purpose }, onClose)}
          >
            Pull
          </Button>
        </div>
      </Form>
      <ActionFeedback action={action} />
      {preview && <Events {...preview} />}
      {lookingUp && <DictionarySheet source={source} onClose={() => setLookingUp(false)} />}
    </>
  );
}

function Events(preview: QueryPreview) {
  const { events, truncated, notices } = preview;
  if (foundNothing(preview)) {
    return (
      <>
        <Notice tone="neutral" title="The query found nothing that you may see." />
        <Notices notices={notices} />
      </>
    );
  }
  const marking = (visibility: string) => visibility && <Tag>{escapeControls(visibility)}</Tag>;
  const rows = events.flatMap(({ id, visibility, fields }) =>
    fields.map((field, index) => [
      index === 0 && (
        <>
          {escapeControls(id)} {marking(visibility)}
        </>
      ),
      field.name,
      field.value,
      marking(field.visibility),
    ]),
  );
  return (
    <>
      <Notices notices={notices} />
      <p className="muted small">
        {truncated && 'The first '}
        {count(events.length, 'event')}. Nothing is saved, though the server audits a preview as it
        does any query.
      </p>
      <Rows label="Events" headings={['Event', 'Field', 'Value', 'Visibility']} rows={rows} />
    </>
  );
}

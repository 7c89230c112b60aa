import { SearchX, Users } from 'lucide-react';
import { useState } from 'react';
import type { ContactSearch } from '../../../shared/model/contacts.ts';
import { useAction } from '../../bridge/use-action.ts';
import { ActionFeedback } from '../../prompts/prompt.tsx';
import { Button } from '../../ui/button.tsx';
import { Empty } from '../../ui/feedback.tsx';
import { Form, SearchField, TextField } from '../../ui/fields.tsx';
import { Details, List, Screen } from '../../ui/layout.tsx';
import { Contact } from './contact.tsx';

export function ContactsScreen() {
  const [query, setQuery] = useState('');
  const [domain, setDomain] = useState('');
  const [found, setFound] = useState<ContactSearch>();
  const action = useAction();

  function search() {
    if (!query.trim()) return;
    setFound(undefined);
    action.run('contacts.search', { query, domain }, setFound);
  }

  return (
    <Screen title="Contacts" subtitle="See whether someone’s devices really are theirs.">
      <Form onSubmit={search}>
        <div className="stack tight">
          <div className="row">
            <SearchField
              label="A name, a username, or username@domain"
              value={query}
              onChange={setQuery}
              autoFocus
            />
            <Button look="primary" type="submit" isPending={action.running}>
              Search
            </Button>
          </div>
          <Details title={domain.trim() ? `Searching ${domain}` : 'Search another organisation'}>
            <TextField
              label="Its domain"
              placeholder="coast.example"
              value={domain}
              onChange={setDomain}
            />
          </Details>
        </div>
      </Form>
      <ActionFeedback action={action} />
      {!found && !action.running && !action.failure && (
        <Empty icon={Users} title="Look someone up">
          Find a person on Wire, then check the certificate of each of their devices.
        </Empty>
      )}
      {found?.contacts.length === 0 && (
        <Empty icon={SearchX} title="This search found nobody">
          <span role="status">{found.explanation}</span>
        </Empty>
      )}
      {found && found.contacts.length > 0 && (
        <div className="stack tight">
          <List>
            {found.contacts.map((contact) => (
              <Contact key={`${contact.id}@${contact.domain}`} contact={contact} />
            ))}
          </List>
          <p className="muted small" role="status">
            {found.explanation}
          </p>
        </div>
      )}
    </Screen>
  );
}

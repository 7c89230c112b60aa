import type { ReactNode } from 'react';
import type { Action } from '../bridge/use-action.ts';
import { FailureNotice } from '../ui/feedback.tsx';
import { Sheet } from '../ui/overlays.tsx';
import { BrowserPrompt } from './browser-prompt.tsx';
import { FormPrompt } from './form-prompt.tsx';

export function promptTitle({ prompt }: Action): string | undefined {
  return prompt?.kind === 'form' ? prompt.form.title : prompt && 'Confirm in your browser';
}

/** The prompt that an action is waiting on, without its title. */
export function PromptBody({ action: { task, prompt, cancel } }: { action: Action }) {
  if (!task || !prompt) return null;
  return prompt.kind === 'form' ? (
    <FormPrompt key={JSON.stringify(prompt)} task={task} form={prompt.form} onCancel={cancel} />
  ) : (
    <BrowserPrompt task={task} url={prompt.url} opened={prompt.opened} onCancel={cancel} />
  );
}

/** Companion to `useAction`: shows its prompts in a sheet, and its failure inline. */
export function ActionFeedback({ action, actions }: { action: Action; actions?: ReactNode }) {
  const title = promptTitle(action);
  return (
    <>
      {title !== undefined && (
        <Sheet title={title} onClose={action.cancel}>
          <PromptBody action={action} />
        </Sheet>
      )}
      <FailureNotice failure={action.failure} onRemedied={action.clearFailure} actions={actions} />
    </>
  );
}

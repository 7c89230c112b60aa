/** Adds to the message about a refused password, if it has blanks that the user may not see. */
export function withSpacesHint(message: string, password: string): string {
  const ends = [/^\s/.test(password) && 'starts', /\s$/.test(password) && 'ends'].filter(Boolean);
  if (ends.length === 0) return message;
  return `${message} The one given ${ends.join(' and ')} with a space or another blank, and spaces count.`;
}

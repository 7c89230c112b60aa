/**
 * Finds the deep link in the process arguments. Of Wire's links, only wire://access is accepted.
 */
export function linkIn(args: string[]): string | undefined {
  return args.find((arg) => /^(lanyard:|wire:\/\/access\b)/i.test(arg));
}

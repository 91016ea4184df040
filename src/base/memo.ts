/** For a pure function of few different arguments, whose results nobody changes: boards then share them. */
export function memoized<Argument, Result>(
  work: (argument: Argument) => Result,
): (argument: Argument) => Result {
  const results = new Map<Argument, Result>();
  return (argument) => {
    if (!results.has(argument)) results.set(argument, work(argument));
    return results.get(argument) as Result;
  };
}

import { runCli } from "../support/cli.js";

/** The help of a command and of all its subcommands, by their words. */
export async function helpTexts(words: string[] = []): Promise<[string, string][]> {
  const { stdout } = await runCli([...words, "--help"]);
  const texts: [string, string][] = [[["downclock", ...words].join(" "), stdout]];
  const subcommands = /^Commands:\n(.*?)\n$/ms.exec(stdout)?.[1].match(/(?<=^ {2})(?!help)\w+/gm) ?? [];
  for (const name of subcommands) texts.push(...(await helpTexts([...words, name])));
  return texts;
}

export const examplesIn = (help: string): string[] =>
  help.replaceAll("\\\n", "").match(/(?<=^ {2})downclock .*/gm) ?? [];

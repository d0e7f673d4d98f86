// The server marks code in a sentence with backticks. Within that code, a name may have backticks of its own.

const CODE = /`((?:`\w+`|[^`])+)`/;

/** Words and code in turn, words first. */
export function piecesOf(text: string): string[] {
  return text.split(CODE);
}

/** For a place where VS Code shows only plain text. */
export function quoted(text: string): string {
  return piecesOf(text)
    .map((piece, index) => (index % 2 === 1 ? `‘${piece}’` : piece))
    .join("");
}

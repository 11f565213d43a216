type Tags = HTMLElementTagNameMap;

/** Finds an element of the page by its tag and id. */
export function $<Tag extends keyof Tags>(tag: Tag, id: string): Tags[Tag] {
  const found = document.querySelector<Tags[Tag]>(`${tag}#${id}`);
  if (!found) throw new Error(`The page has no ${tag}#${id}.`);
  return found;
}

/** Strings among `children` become text nodes, so a name can never turn into markup. */
export function element<Tag extends keyof Tags>(
  tag: Tag,
  properties: Partial<Tags[Tag]> = {},
  ...children: (Node | string)[]
): Tags[Tag] {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** `use` gets the DataTransfer while the drop event still runs. */
export function onDrop(zone: HTMLElement, use: (transfer: DataTransfer) => void): void {
  zone.ondragover = (event) => {
    event.preventDefault();
    zone.classList.add('over');
  };
  zone.ondragleave = () => zone.classList.remove('over');
  zone.ondrop = (event) => {
    event.preventDefault();
    zone.classList.remove('over');
    if (event.dataTransfer?.files.length) use(event.dataTransfer);
  };
}

/** Resets the input afterwards, so that the same choice can be made twice. */
export function onPick(input: HTMLInputElement, use: (files: File[]) => void): void {
  input.onchange = () => {
    use([...(input.files ?? [])]);
    input.value = '';
  };
}

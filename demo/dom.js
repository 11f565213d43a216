export const $ = (id) => document.getElementById(id);

/** Strings among `children` become text nodes, so a name can never turn into markup. */
export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** `use` gets the DataTransfer while the drop event still runs. */
export function onDrop(zone, use) {
  zone.ondragover = (event) => {
    event.preventDefault();
    zone.classList.add('over');
  };
  zone.ondragleave = () => zone.classList.remove('over');
  zone.ondrop = (event) => {
    event.preventDefault();
    zone.classList.remove('over');
    use(event.dataTransfer);
  };
}

/** Resets the input afterwards, so that the same choice can be made twice. */
export function onPick(input, use) {
  input.onchange = () => {
    use([...input.files]);
    input.value = '';
  };
}

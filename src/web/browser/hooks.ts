import { useEffect, useLayoutEffect, useState } from 'preact/hooks';

function readStored<Value>(key: string, fallback: Value): Value {
  try {
    const value: unknown = JSON.parse(localStorage.getItem(key) ?? '');
    return value?.constructor === fallback?.constructor ? (value as Value) : fallback;
  } catch {
    return fallback;
  }
}

/** State that the browser remembers, where it allows that. */
export function useStored<Value>(key: string, fallback: Value): [Value, (value: Value) => void] {
  const [value, setValue] = useState(() => readStored(key, fallback));
  const store = (next: Value) => {
    setValue(next);
    try {
      localStorage.setItem(key, JSON.stringify(next));
    } catch {
      // Then it lasts only as long as the page.
    }
  };
  return [value, store];
}

export type Theme = 'light' | 'dark';

/** The system's theme, unless the user has chosen the other. */
export function useTheme(): [Theme, () => void] {
  const [query] = useState(() => matchMedia('(prefers-color-scheme: dark)'));
  const [systemIsDark, setSystemIsDark] = useState(query.matches);
  const [chosen, choose] = useStored<string>('theme', '');
  useEffect(() => void (query.onchange = () => setSystemIsDark(query.matches)), [query]);
  const system = systemIsDark ? 'dark' : 'light';
  const theme = chosen === 'light' || chosen === 'dark' ? chosen : system;
  useLayoutEffect(() => void (document.documentElement.style.colorScheme = theme), [theme]);
  const other = theme === 'dark' ? 'light' : 'dark';
  return [theme, () => choose(other === system ? '' : other)];
}

/** Calls back at once, and whenever the element's size changes. Returns the way to stop. */
export function onResize(element: Element, listener: () => void): () => void {
  const observer = new ResizeObserver(() => requestAnimationFrame(listener));
  observer.observe(element);
  listener();
  return () => observer.disconnect();
}

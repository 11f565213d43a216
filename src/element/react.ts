// Defines the elements as `tarhaul/element` does, and tells React's JSX about them.
import type { DetailedHTMLProps, HTMLAttributes } from 'react';
import type { TarhaulDownloadElement, TarhaulTrayElement } from './index.js';
import './index.js';

type Event<Name extends keyof GlobalEventHandlersEventMap> = (event: GlobalEventHandlersEventMap[Name]) => void;

type Props<Element, Names extends keyof Element> = DetailedHTMLProps<HTMLAttributes<Element>, Element> &
  Partial<Pick<Element, Names>> & {
    'ontarhaul-progress'?: Event<'tarhaul-progress'>;
    'ontarhaul-end'?: Event<'tarhaul-end'>;
    'ontarhaul-error'?: Event<'tarhaul-error'>;
  };

declare module 'react' {
  namespace JSX {
    interface IntrinsicElements {
      'tarhaul-download': Props<
        TarhaulDownloadElement,
        'filename' | 'resumeKey' | 'base' | 'folder' | 'inputs' | 'options' | 'labels'
      > & { 'resume-key'?: string; 'needs-options'?: boolean };
      'tarhaul-tray': Props<TarhaulTrayElement, 'restore' | 'labels' | 'autoContinue' | 'maxActive' | 'signIn'> & {
        'auto-continue'?: boolean;
        'max-active'?: number;
        'sign-in'?: string;
      };
    }
  }
}

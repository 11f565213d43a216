/** The login page, which then leads back here. The fragment stays out of it, since that may hold a key. */
export const signInUrl: string =
  location.pathname === '/login' ? `/login${location.search}` : `/login?next=${encodeURIComponent(location.pathname)}`;

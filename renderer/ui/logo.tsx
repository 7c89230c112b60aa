/** Lanyard's logo: a badge on a ribbon. */
export function Logo() {
  return (
    <svg className="mark" viewBox="0 0 32 32" aria-hidden>
      <rect width="32" height="32" rx="8" fill="#0b6e66" />
      <path d="M9.2 0h3.4L16 8.2 19.4 0h3.4l-5.2 12h-3.2z" fill="#7fdccf" />
      <rect x="9.5" y="11" width="13" height="16" rx="2.6" fill="#fff" />
      <rect x="14.4" y="9.5" width="3.2" height="4.4" rx="1.2" fill="#7fdccf" />
      <circle cx="16" cy="18.4" r="2.4" fill="#0b6e66" />
      <rect x="12.5" y="22.6" width="7" height="1.5" rx=".75" fill="#0b6e66" />
    </svg>
  );
}

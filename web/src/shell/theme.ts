import { createTheme, type CSSVariablesResolver } from "@mantine/core";

export const theme = createTheme({
  fontFamily: "Inter, system-ui, sans-serif",
  primaryColor: "hedge",
  primaryShade: 7,
  defaultRadius: "md",
  autoContrast: true,
  respectReducedMotion: true,
  colors: {
    // prettier-ignore
    hedge: ["#edf7f5", "#d5ede8", "#a9dbd1", "#79c7b8", "#4fb3a0", "#2c9a86", "#14826f", "#0b6b5d", "#08574b", "#06443b"],
  },
  headings: {
    fontWeight: "650",
    sizes: { h1: { fontSize: "1.5rem" }, h2: { fontSize: "1.1rem" }, h3: { fontSize: "0.95rem" } },
  },
  components: {
    Card: { defaultProps: { withBorder: true, padding: "lg" } },
    CloseButton: { defaultProps: { "aria-label": "Close" } },
    Badge: { defaultProps: { variant: "light", radius: "sm", tt: "none", fw: 600 } },
  },
});

/** Darker than the library's, so that small text has the contrast that WCAG asks for. */
export const variables: CSSVariablesResolver = () => ({
  variables: {},
  dark: {},
  light: {
    "--mantine-color-text": "#17211f",
    "--mantine-color-dimmed": "#56635f",
    "--mantine-color-placeholder": "#68746f",
    "--mantine-color-error": "#b42318",
    "--mantine-color-red-filled": "#b42318",
    "--mantine-color-red-light-color": "#912018",
    "--mantine-color-orange-light-color": "#8a3b00",
    "--mantine-color-yellow-light-color": "#6b4a00",
    "--mantine-color-green-light-color": "#14592a",
  },
});

/** For charts. */
export const ink = {
  plan: "#0b6b5d",
  band: "#a9dbd1",
  history: "#3d4a47",
  orders: "#3566b8",
  attention: "#c2570c",
  fault: "#b42318",
  rule: "#e4e9e7",
};

// Fetches the page's second script, holdings.js, when a view first wants it.

const ADDRESS = new URL(document.querySelector("meta[name=holdings]").content, document.baseURI);

/** Resolves to its exports. */
export async function loadHoldings() {
  try {
    return (await import(ADDRESS)).default;
  } catch (error) {
    const textContent = "Accounts and saved trades could not be loaded. Reload the page.";
    Object.assign(document.getElementById("page-notice"), { textContent, hidden: false });
    throw error;
  }
}

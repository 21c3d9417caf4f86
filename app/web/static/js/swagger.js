// Starts Swagger UI. It is a file of its own because the page's policy allows no inline script.

SwaggerUIBundle({
  url: "openapi.json",
  dom_id: "#swagger-ui",
  deepLinking: true,
  // The document names no server, so Swagger UI would call the host's root and miss a prefix.
  requestInterceptor(request) {
    const [root, here] = [`${location.origin}/`, new URL(".", location).href];
    if (request.url.startsWith(root) && !request.url.startsWith(here)) {
      request.url = here + request.url.slice(root.length);
    }
    return request;
  },
  tryItOutEnabled: true,
  validatorUrl: null,
});

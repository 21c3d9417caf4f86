"""The pages for people: the workbench and Swagger UI. Their assets all come from this server."""

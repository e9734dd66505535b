"""One router for each resource. The app includes the `router` of every module here."""

extends: [recommended-strict]
rules:
  info-license: "off" # The project has not chosen one.

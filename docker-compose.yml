# `docker compose up` plays a local match. Only the service `slumbot`, run by name, plays the live one.
name: cdbr-poker

x-cdbr: &cdbr
  # The service `bot` builds the one image that all share, so an upgrade cannot leave any behind.
  image: cdbr-poker
  pull_policy: never
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes:
    - logs:/data
    - kernels:/cache
  # Long enough to finish a hand, or the requests in hand.
  stop_grace_period: 60s

# Docker may hand every container a proxy for the internet, which cannot reach the other services.
x-direct: &direct
  no_proxy: bot,table
  NO_PROXY: bot,table

services:
  bot:
    <<: *cdbr
    build: .
    command: [serve]
    environment:
      CDBR_API_KEY: ${CDBR_API_KEY:-}
      CDBR_SECRET: ${CDBR_SECRET:-}
      CDBR_LOGS: runs
      CDBR_PROFILE: ${CDBR_PROFILE:-fast}
      CDBR_WORKERS: ${CDBR_WORKERS:-1}
    ports: ["127.0.0.1:${CDBR_PUBLISHED_PORT:-8000}:8000"]
    restart: unless-stopped

  table:
    <<: *cdbr
    command: [table, --new-deals]  # or a restart would deal the same cards again
    environment:
      CDBR_PLAYER: ${CDBR_PLAYER:-maniac}
    restart: unless-stopped

  match:
    <<: *cdbr
    command: [match, --bot, "http://bot:8000", --opponent, "http://table:8000", --pace, "0"]
    environment:
      <<: *direct
      CDBR_API_KEY: ${CDBR_API_KEY:-}
      CDBR_MODEL: ${CDBR_PLAYER:-maniac}
      CDBR_HANDS: ${CDBR_HANDS:-200}
    depends_on:
      bot: { condition: service_healthy }
      table: { condition: service_healthy }
    healthcheck: { disable: true }

  # Its requests ask the bot for the settings for Slumbot, and the models that it learns are on their volume.
  slumbot:
    <<: *cdbr
    profiles: [live]
    command: [match, --bot, "http://bot:8000", --opponent, slumbot]
    environment:
      <<: *direct
      CDBR_API_KEY: ${CDBR_API_KEY:-}
      CDBR_HANDS: ${CDBR_HANDS:-1000}
      CDBR_LEARN: ${CDBR_LEARN:-}
      CDBR_SLUMBOT_USERNAME: ${CDBR_SLUMBOT_USERNAME:-}
      CDBR_SLUMBOT_PASSWORD: ${CDBR_SLUMBOT_PASSWORD:-}
    depends_on:
      bot: { condition: service_healthy }
    healthcheck: { disable: true }

volumes:
  logs:
  kernels:

# Each target is one command. The work is in package.json's scripts and in image/.

BUILD_DIR ?= build
KERNEL ?= debian
TAG ?= nolag-edge

SUDO := $(if $(filter 0,$(shell id -u)),,sudo)
# sudo would drop the variables, and with PATH a Node that nvm installed.
AS_ROOT = $(SUDO) env PATH="$$PATH" $(foreach name,BUILD_DIR KERNEL RPI_KEYRING MIRROR REVISION XZ_LEVEL IMAGE_URL,$(name)="$($(name))")

.PHONY: start test lint bench image image-test flash docker clean

start: ## Run a hub from this checkout
	npm start

test: ## Run the tests
	npm test

lint: ## Check formatting, imports and generated docs
	npm run lint

bench: ## Run the benchmarks
	npm run bench

image: ## Build the Raspberry Pi image into BUILD_DIR
	node make/ready.mjs
	$(AS_ROOT) image/build.sh

image-test: ## Boot that image under qemu
	IMAGE_FOLDER="$(BUILD_DIR)/$(KERNEL)" npx vitest run --config test/image/boot/vitest.config.ts

flash: ## Write that image to a card: make flash DEVICE=/dev/sdX
	$(AS_ROOT) image/flash.sh "$(DEVICE)" "$(IMAGE)"

docker: ## Build the arm64 container image
	image/container/build.sh "$(TAG)"

clean: ## Remove dist/, the images and their cache
	rm -rf dist
	if [ -d "$(BUILD_DIR)/cache" ]; then $(SUDO) rm -rf --one-file-system $(foreach name,cache debian raspberrypi,"$(BUILD_DIR)/$(name)"); fi

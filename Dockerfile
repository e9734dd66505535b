FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/wearout \
    && /opt/wearout/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --create-home wearout \
    && install --directory --owner wearout /data
COPY --from=build /opt/wearout /opt/wearout
ENV PATH=/opt/wearout/bin:$PATH \
    NUMBA_CACHE_DIR=/home/wearout/kernels \
    WEAROUT_HOST=0.0.0.0 \
    WEAROUT_DATA_DIR=/data
USER 10001
WORKDIR /home/wearout
# Compiled for the builder's processor. On another, a worker compiles them again when it starts.
RUN python -m worker.kernels
VOLUME /data
EXPOSE 8000
CMD ["wearout", "serve"]

FROM python:3.13-slim AS build
COPY . /source
RUN python -m venv /opt/moorline \
    && /opt/moorline/bin/pip install --no-cache-dir --constraint /source/requirements.lock /source

FROM python:3.13-slim
COPY --from=build /opt/moorline /opt/moorline
# A new volume takes its owner from this folder.
RUN useradd --uid 10001 --create-home moorline && install -d -o moorline -m 700 /data
ENV PATH=/opt/moorline/bin:$PATH MOORLINE_HOME=/data
USER moorline
VOLUME /data
EXPOSE 8000
CMD ["moorline", "serve", "--host", "0.0.0.0", "--no-browser"]

/* Additional data about an emergency call (RFC 7852). */
#ifndef EMCSIP_ADDITIONAL_H
#define EMCSIP_ADDITIONAL_H

#include <emcsip/location.h>

EMCSIP_BEGIN_DECLS

/* Of one message, and of one block. Any more are passed on unread. */
#define EMCSIP_MAX_DATA_BLOCKS 64
#define EMCSIP_MAX_DATA_FIELDS 64

typedef struct emcsip_data_block {
    /* What follows "EmergencyCallData.": "ProviderInfo", "ServiceInfo", "DeviceInfo",
     * "SubscriberInfo", "Comment", or another registered type such as "VEDS". */
    const char *type;
    const char *uri;        /* where the host may fetch it; NULL if it came by value */
    const char *content_id; /* of the part that it came in, or NULL */
    bool in_provided_by;    /* it stood in a PIDF-LO */

    /* The main fields of a block that came by value. No value is empty, and a name may repeat.
     *   all             provider_reference
     *   ProviderInfo    provider, provider_id, provider_id_series, provider_type, contact_uri,
     *                   language, subcontractor_principal, subcontractor_priority
     *   ServiceInfo     environment, service_type, mobility
     *   DeviceInfo      classification, manufacturer, model, device_id (as "IMEI 35788104"),
     *                   specific_data, specific_type
     *   SubscriberInfo  privacy_requested
     *   Comment         comment
     *   from a vCard    name, organization, tel, email, address */
    const emcsip_field *fields;
    size_t field_count;
} emcsip_data_block;

/* Reads one block, such as a host has fetched. The caller frees `*block` with
 * emcsip_data_block_free(). EMCSIP_ERR_SYNTAX: not XML, or another document. EMCSIP_ERR_LIMIT: too
 * large or too deep. */
EMCSIP_API emcsip_status emcsip_data_block_read(const void *bytes, size_t size,
                                                emcsip_data_block **block, emcsip_error *error);

EMCSIP_API void emcsip_data_block_free(emcsip_data_block *block);

/* The value of the first field of that name, or NULL. It belongs to `block`. */
EMCSIP_API const char *emcsip_data_block_field(const emcsip_data_block *block, const char *name);

/* Who provides a service or data (RFC 7852 4.1). Strings are UTF-8. */
typedef struct emcsip_provider_info {
    size_t size;
    const char *reference;   /* DataProviderReference: unique, in the form of a Message-ID */
    const char *name;        /* DataProviderString */
    const char *type;        /* TypeOfProvider: "Telecom Provider", ... */
    const char *contact_uri; /* answered day and night; a tel URI if possible */
    const char *languages;   /* spoken there: language tags, with commas between them */
    const char *id;          /* optional: "urn:nena:companyid:ID123" */
    const char *id_series;   /* optional: "NENA", "EENA" or "domain" */
} emcsip_provider_info;

#define EMCSIP_PROVIDER_INFO_INIT EMCSIP_STRUCT_INIT(emcsip_provider_info)

/* Writes a schema-valid block. The caller frees `*xml`, which ends in a NUL that `*size` does not
 * count, with emcsip_free(). EMCSIP_ERR_ARGUMENT also stands for a member that is missing or
 * malformed; `error` says which. */
EMCSIP_API emcsip_status emcsip_provider_info_write(const emcsip_provider_info *provider,
                                                    char **xml, size_t *size, emcsip_error *error);

EMCSIP_END_DECLS

#endif
